use linkroute::prelude::*;

struct User;

#[get("/me")]
async fn me() -> Json<User> {
    Json(User)
}

fn main() {}
