use linkroute::prelude::*;

#[get("/notes", tag = "")]
fn list() {}

fn main() {}
