//! A server-rendered React blog with a Markdown section.
//!
//! ```sh
//! cargo run -p linkroute-cli -- dev -p blog
//! ```

mod posts;
mod store;
#[cfg(test)]
mod tests;

use std::time::Duration;

use linkroute::files::Files;
use linkroute::pages::{FilePages, Inertia, Markdown, Page, Templates, Visit};
use linkroute::prelude::*;
use linkroute::session::Sessions;
use serde_json::json;

use crate::store::Store;

/// Every page's footer shows the number of posts.
#[middleware]
async fn share_count(
    visit: Visit,
    store: State<Store>,
    request: Request,
    next: Next,
) -> Result<Response> {
    visit.share("postCount", store.count().await)?;
    Ok(next.run(request).await)
}

#[catch]
fn error_page(error: Error) -> Page {
    let props = json!({ "status": error.status().as_u16(), "message": error.message() });
    page!("Error", props).ssr(error.status().is_client_error())
}

fn app() -> App {
    let guide = Markdown::new("guide").layout(&Templates::new("templates"), "guide.html");
    app!()
        .state(Store::with_samples())
        .wrap(Sessions::new())
        .wrap(
            Inertia::new("frontend")
                .languages(["en", "de"])
                .timeout(Duration::from_secs(5)),
        )
        .mount("/guide", guide)
        .mount("/static", Files::new("public"))
        .mount("/", FilePages::new())
}

#[tokio::main]
async fn main() -> Result<()> {
    app().run().await
}
