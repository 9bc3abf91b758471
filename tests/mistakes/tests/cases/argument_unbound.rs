use linkroute::prelude::*;

#[get("/users/:id")]
async fn handler() {}

fn main() {}
