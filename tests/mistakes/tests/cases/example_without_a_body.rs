use linkroute::prelude::*;

#[post("/notes", request_example = "Buy milk")]
fn add(_headers: HeaderMap) {}

fn main() {}
