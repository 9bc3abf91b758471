//! Serves the to-do API.

#[tokio::main]
async fn main() -> linkroute::Result<()> {
    todos::app().run().await
}
