use linkroute::prelude::*;

#[route("/cache", method = "purge")]
async fn handler() {}

fn main() {}
