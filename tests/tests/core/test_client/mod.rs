//! The test client.

mod coverage;
mod redirects;
mod requests;
