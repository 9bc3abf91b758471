use linkroute::prelude::*;

#[get("/", body_limit = "10 megs")]
async fn handler() {}

fn main() {}
