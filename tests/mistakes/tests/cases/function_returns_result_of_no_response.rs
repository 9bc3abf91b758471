use linkroute::prelude::*;

struct User;

#[get("/me")]
async fn me() -> Result<User> {
    Ok(User)
}

fn main() {}
