use linkroute::prelude::*;

#[get(HOME)]
async fn home() {}

fn main() {}
