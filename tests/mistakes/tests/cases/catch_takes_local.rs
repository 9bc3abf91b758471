use linkroute::prelude::*;

#[derive(Clone)]
struct User;

#[catch(404)]
async fn not_found(_user: Local<User>) {}

fn main() {}
