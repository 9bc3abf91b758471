use linkroute::prelude::*;

#[get("/", timeout = "5")]
async fn handler() {}

fn main() {}
