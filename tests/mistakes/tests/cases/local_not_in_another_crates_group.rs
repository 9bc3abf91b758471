use linkroute::prelude::*;

struct User;

#[get("/me", group = billing::Billing)]
async fn handler(_account: Local<billing::Account>, _user: Local<User>) {}

fn main() {}
