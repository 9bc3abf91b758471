use linkroute::prelude::*;

#[get("/")]
async fn handler(_next: Next) {}

fn main() {}
