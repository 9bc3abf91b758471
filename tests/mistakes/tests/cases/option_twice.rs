use linkroute::prelude::*;

#[get("/", timeout = "5s", timeout = "6s")]
async fn handler() {}

fn main() {}
