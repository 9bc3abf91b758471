use linkroute::prelude::*;

#[get("/", rank = 2)]
async fn handler() {}

fn main() {}
