use linkroute::prelude::*;

#[get("users")]
async fn handler() {}

fn main() {}
