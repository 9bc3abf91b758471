use linkroute::prelude::*;

struct User;

#[get("/", group = Account)]
fn home(_user: Local<User>) {}

fn main() {}
