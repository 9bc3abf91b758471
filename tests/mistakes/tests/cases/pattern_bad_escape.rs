use linkroute::prelude::*;

#[get("/100%")]
async fn handler() {}

fn main() {}
