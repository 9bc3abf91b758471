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
use linkroute::middleware::SecurityHeaders;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::pages::{FilePages, Inertia, Markdown, Page, Share, Templates, Translations, props};
use linkroute::prelude::*;
use linkroute::session::Sessions;
use serde::Serialize;

use crate::store::Store;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Shared {
    post_count: usize,
}

/// Every page's footer shows the number of posts.
#[middleware]
async fn share_count(
    share: Share<Shared>,
    store: State<Store>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let post_count = store.count().await;
    share.set(Shared { post_count }).await?;
    Ok(next.run(request).await)
}

/// A folder of pages with its own `_error.tsx` shows that for a 404.
#[catch(404)]
fn folder_error_page(error: Error) -> Result<Page> {
    Page::for_error(error)
}

#[derive(Serialize, JsonSchema)]
struct Failure {
    status: u16,
    message: String,
}
props!("Error", Failure);

#[catch]
async fn error_page(error: Error) -> Result<Page<Failure>> {
    let (status, message) = (error.status().as_u16(), error.message().to_owned());
    let page = Page::of(Failure { status, message }).await?;
    Ok(page.ssr(error.status().is_client_error()))
}

fn app() -> App {
    let translations = Translations::new("locales", ["en", "de"]);
    let templates = Templates::new("templates").translations(&translations);
    let guide = Markdown::new("guide").layout(&templates, "guide.html");
    app!()
        .state(Store::with_samples())
        .wrap(SecurityHeaders::new())
        .wrap(Sessions::new())
        .wrap(translations.clone())
        .wrap(
            Inertia::new("frontend")
                .translations(&translations)
                .timeout(Duration::from_secs(5)),
        )
        .mount("/guide", guide)
        .mount("/static", Files::new("public"))
        .mount("/", FilePages::new())
        .upload_check("/upload-check.js")
        .typescript()
}

#[tokio::main]
async fn main() -> Result<()> {
    app().run().await
}
