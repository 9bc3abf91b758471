use linkroute::prelude::*;

struct User;

#[get("/me")]
async fn me() -> User {
    User
}

fn main() {}
