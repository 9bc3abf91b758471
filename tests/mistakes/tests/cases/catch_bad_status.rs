use linkroute::prelude::*;

#[catch(200)]
async fn fine() {}

fn main() {}
