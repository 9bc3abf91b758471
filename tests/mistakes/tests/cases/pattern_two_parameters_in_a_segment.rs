use linkroute::prelude::*;

#[get("/flights/:from-:to")]
async fn handler(_from: String, _to: String) {}

fn main() {}
