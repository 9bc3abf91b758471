use linkroute::prelude::*;

struct User;

#[get("/me")]
async fn handler(_user: Local<User>) {}

fn main() {}
