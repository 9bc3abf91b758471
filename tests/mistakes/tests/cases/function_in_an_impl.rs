use linkroute::prelude::*;

pub struct Users;

impl Users {
    #[get("/users")]
    pub async fn list() -> &'static str {
        "[]"
    }
}

fn main() {}
