use linkroute::prelude::*;

#[get("/")]
struct Home;

fn main() {}
