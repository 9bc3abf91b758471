use linkroute::prelude::*;

#[get("/files/<path..>")]
async fn handler(_path: String) {}

fn main() {}
