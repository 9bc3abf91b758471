//! The default build, driven through the test client, in the folders that its source has.

mod app;
mod calls;
mod error;
mod extract;
mod lifecycle;
mod links;
mod pipeline;
mod response;
mod routing;
mod support;
mod test_client;
mod urlencoded;
