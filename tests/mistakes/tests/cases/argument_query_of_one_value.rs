use linkroute::prelude::*;

#[get("/")]
async fn home(_page: Query<u32>) {}

fn main() {}
