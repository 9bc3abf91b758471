use linkroute::prelude::*;

#[get("/users/:id")]
async fn by_id(_id: u64) {}

#[get("/users/:name")]
async fn by_name(_name: String) {}

fn main() {}
