use linkroute::prelude::*;

#[get("/", middleware(gaurd))]
async fn home() {}

fn main() {}
