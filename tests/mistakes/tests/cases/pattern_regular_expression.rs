use linkroute::prelude::*;

#[get("/users/:id(\\d+)")]
async fn handler(_id: u64) {}

fn main() {}
