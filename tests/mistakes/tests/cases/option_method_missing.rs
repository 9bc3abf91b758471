use linkroute::prelude::*;

#[route("/cache")]
async fn handler() {}

fn main() {}
