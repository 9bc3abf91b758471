use linkroute::prelude::*;

#[get]
async fn handler() {}

fn main() {}
