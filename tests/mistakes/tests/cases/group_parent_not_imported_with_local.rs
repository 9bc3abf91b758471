use linkroute::prelude::*;

struct User;

#[group("/a", parent = Account)]
struct Inner;

#[get("/", group = Inner)]
fn home(_user: Local<User>) {}

fn main() {}
