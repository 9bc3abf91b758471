mod notes;

use linkroute::openapi::OpenApi;
use linkroute::prelude::*;

/// Leads to the description of the API.
#[get("/")]
fn home() -> Redirect {
    Redirect::to("/docs")
}

fn app() -> App {
    let api = OpenApi::new(env!("CARGO_PKG_NAME"), env!("CARGO_PKG_VERSION"));
    app!().state(notes::Notes::default()).openapi(api)
}

#[tokio::main]
async fn main() -> Result<()> {
    app().run().await
}
