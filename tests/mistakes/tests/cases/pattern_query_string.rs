use linkroute::prelude::*;

#[get("/search?q=:q")]
async fn handler(_q: String) {}

fn main() {}
