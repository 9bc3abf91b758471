use linkroute::prelude::*;

#[get("/")]
async fn home<T>(_store: State<T>) {}

fn main() {}
