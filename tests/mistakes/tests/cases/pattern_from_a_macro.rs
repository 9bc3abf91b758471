use linkroute::prelude::*;

#[get(concat!("/api", "/users"))]
pub fn users() {}

fn main() {}
