use linkroute::prelude::*;

#[get("/@:user")]
async fn handler(user: String) -> String {
    user
}

fn main() {}
