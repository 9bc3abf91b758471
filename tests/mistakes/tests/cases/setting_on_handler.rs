use linkroute::prelude::*;

#[get("/")]
fn home(#[setting] _most: u32) {}

fn main() {}
