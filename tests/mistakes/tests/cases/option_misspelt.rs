use linkroute::prelude::*;

#[get("/", timout = "5s")]
async fn handler() {}

fn main() {}
