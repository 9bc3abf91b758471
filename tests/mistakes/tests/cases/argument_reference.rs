use linkroute::prelude::*;

struct Db;

#[get("/users")]
async fn handler(_db: &Db) {}

fn main() {}
