use linkroute::prelude::*;

#[get("/users/:id/posts/:id")]
async fn handler(_id: u64) {}

fn main() {}
