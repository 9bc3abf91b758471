use linkroute::prelude::*;

#[derive(serde::Deserialize)]
struct NewNote {}

#[post("/notes", request_example = NewNote {})]
fn add(_note: Json<NewNote>) {}

fn main() {}
