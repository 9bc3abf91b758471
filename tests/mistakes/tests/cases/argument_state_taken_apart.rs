use linkroute::prelude::*;

struct Db;

#[get("/")]
async fn home(State(_db): State<Db>) {}

fn main() {}
