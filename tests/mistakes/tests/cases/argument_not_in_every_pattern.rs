use linkroute::prelude::*;

#[get("/me")]
#[get("/users/:id")]
async fn show(_id: u64) {}

fn main() {}
