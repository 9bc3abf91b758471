#[cfg(feature = "multipart")]
mod browser;
mod error_pages;
mod feed;
mod file_pages;
mod forms;
mod merge;
mod once;
mod props;
mod rendering;
#[cfg(feature = "fluent")]
mod translations;
#[cfg(feature = "openapi")]
mod typed;
#[cfg(feature = "openapi")]
mod typescript;
mod use_http;

use linkroute::pages::Inertia;
use linkroute::prelude::*;
use linkroute::session::Sessions;
use linkroute::test::TestRequest;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{folder, write};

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

fn reload(client: &TestClient, path: &str, component: &str, only: &str) -> TestRequest {
    visit(client, path)
        .header("x-inertia-partial-component", component)
        .header("x-inertia-partial-data", only)
}

const SCRIPTED_SHELL: &str = "<!doctype html><html><head><script type=module src=/assets/page-1.js></script>\
    <!--inertia-head--></head><body><!--inertia-body--></body></html>";

/// Serves `app` with `client` as its bundle, and runs `script`. Both are in `tests/browser`.
async fn in_chromium(app: App, client: &str, pages: &[&str], script: &str) {
    let scripts = concat!(env!("CARGO_MANIFEST_DIR"), "/browser");
    let mut esbuild = tokio::process::Command::new(format!("{scripts}/node_modules/.bin/esbuild"));
    let built = esbuild
        .args([client, "--bundle", "--format=esm"])
        .current_dir(scripts)
        .output();
    let built = built.await.unwrap();
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    let frontend = bundle(pages);
    write(frontend.path(), "dist/client/index.html", SCRIPTED_SHELL);
    write(
        frontend.path(),
        "dist/client/assets/page-1.js",
        built.stdout,
    );

    let app = wired(app, Inertia::new(frontend.path()));
    let server = app.bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", server.local_addr());
    let serving = tokio::spawn(server.run());
    let mut node = tokio::process::Command::new("node");
    let status = node
        .args(["--import", "tsx", script, &url])
        .current_dir(scripts)
        .status()
        .await;
    serving.abort();
    assert!(status.unwrap().success());
}
