use linkroute::prelude::*;

#[post("/users")]
async fn add(_json: Json<u8>, _text: Text) {}

fn main() {}
