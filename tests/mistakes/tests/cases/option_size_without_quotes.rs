use linkroute::prelude::*;

#[get("/", body_limit = 1024)]
async fn handler() {}

fn main() {}
