//! `call!` with the test client.

mod places;
mod signatures;
mod visibility;
