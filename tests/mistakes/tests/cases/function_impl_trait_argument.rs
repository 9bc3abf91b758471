use linkroute::prelude::*;

#[get("/")]
async fn home(_store: impl Send) {}

fn main() {}
