use linkroute::prelude::*;

#[get("/users/:id?/posts")]
async fn handler(_id: Option<u64>) {}

fn main() {}
