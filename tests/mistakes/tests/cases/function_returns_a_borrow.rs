use linkroute::prelude::*;

#[get("/echo/:word")]
async fn echo(word: &str) -> &str {
    word
}

fn main() {}
