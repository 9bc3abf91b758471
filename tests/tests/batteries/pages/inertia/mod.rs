#[cfg(feature = "multipart")]
mod browser;
mod file_pages;
mod forms;
mod props;
mod rendering;
mod use_http;

use linkroute::pages::Inertia;
use linkroute::prelude::*;
use linkroute::session::Sessions;
use linkroute::test::TestRequest;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::folder;

const SHELL: &str =
    "<html lang=\"en\"><head><!--inertia-head--></head><body><!--inertia-body--></body></html>";

/// A front end as Vite leaves it, with these pages.
pub(super) fn bundle(pages: &[&str]) -> TempDir {
    let chunk = |page| {
        (
            format!("pages/{page}.tsx"),
            json!({ "file": "assets/page-1.js" }),
        )
    };
    let manifest: Value = pages.iter().map(chunk).collect();
    folder(&[
        ("dist/client/index.html", SHELL),
        ("dist/client/.vite/manifest.json", &manifest.to_string()),
        ("dist/client/assets/page-1.js", "export {}"),
    ])
}

fn wired(app: App, inertia: Inertia) -> App {
    app.wrap(Sessions::new()).wrap(inertia)
}

/// A client for tests that only make Inertia requests, which never reach a renderer.
fn client(app: App, pages: &[&str]) -> TestClient {
    wired(app, Inertia::new(bundle(pages).path())).test()
}

fn visit(client: &TestClient, path: &str) -> TestRequest {
    client.get(path).header("x-inertia", "true")
}
