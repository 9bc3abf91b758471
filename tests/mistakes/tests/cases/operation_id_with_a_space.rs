use linkroute::prelude::*;

#[get("/notes", operation_id = "List notes")]
fn list() {}

fn main() {}
