use linkroute::prelude::*;

#[get("/users/all?")]
async fn handler() {}

fn main() {}
