use linkroute::prelude::*;

#[get("/users//posts")]
async fn handler() {}

fn main() {}
