use linkroute::prelude::*;

struct Db;

#[get("/users")]
async fn handler(_method: Method, _db: Db, _body: Bytes) {}

fn main() {}
