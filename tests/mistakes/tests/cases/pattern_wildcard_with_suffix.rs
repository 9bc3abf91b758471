use linkroute::prelude::*;

#[get("/files/*path.txt")]
async fn handler(_path: String) {}

fn main() {}
