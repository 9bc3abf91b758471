use linkroute::prelude::*;

#[post("/notes")]
async fn add(body: String) -> String {
    body
}

fn main() {}
