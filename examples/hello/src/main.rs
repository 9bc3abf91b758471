//! The smallest linkroute app. Try `curl localhost:3000/hello/Ada`.

use linkroute::prelude::*;

#[get("/")]
async fn home() -> &'static str {
    "Hello, world!"
}

#[get("/hello/:name")]
async fn greet(name: &str) -> String {
    format!("Hello, {name}!")
}

#[tokio::main]
async fn main() -> Result<()> {
    app!().run().await
}

#[tokio::test]
async fn greets_the_world_and_anyone_by_name() {
    let client = app!().test();
    client.get("/").await.assert_text("Hello, world!");
    client
        .get("/hello/Ren%C3%A9")
        .await
        .assert_text("Hello, René!");
}
