use linkroute::prelude::*;

struct User;

#[post("/users")]
async fn add(_user: Json<User>) {}

fn main() {}
