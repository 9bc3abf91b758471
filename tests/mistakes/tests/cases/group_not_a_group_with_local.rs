use linkroute::prelude::*;

struct Api;
struct User;

#[get("/", group = Api)]
fn home(_user: Local<User>) {}

fn main() {}
