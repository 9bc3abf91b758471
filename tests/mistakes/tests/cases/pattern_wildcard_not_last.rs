use linkroute::prelude::*;

#[get("/files/*path/edit")]
async fn handler(_path: String) {}

fn main() {}
