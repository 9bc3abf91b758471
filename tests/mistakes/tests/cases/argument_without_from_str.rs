use linkroute::prelude::*;

struct UserId;

#[get("/users/:id")]
async fn handler(_id: UserId) {}

fn main() {}
