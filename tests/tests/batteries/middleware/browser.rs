//! What only a browser can confirm: that it reads the headers as they are meant.

use std::convert::Infallible;

use futures_util::{StreamExt, stream};
use linkroute::files::File;
use linkroute::middleware::{Compress, Cors, PermissionsPolicy, SecurityHeaders};
use linkroute::prelude::*;

#[get("/", middleware(SecurityHeaders::new().content_security_policy(None)))]
fn home() -> Html<&'static str> {
    Html("<!doctype html><a href=/download>Download</a>")
}

#[put("/shared", middleware(Cors::matching(r"http://localhost:\d+").expose(["x-total"])))]
#[put("/closed")]
fn total() -> impl IntoResponse {
    ([("x-total", "7")], ())
}

#[get("/events")]
fn events() -> impl IntoResponse {
    let first = stream::iter([Ok::<_, Infallible>("data: first\n\n")]);
    let endless = Body::from_stream(first.chain(stream::pending()));
    ([("content-type", "text/event-stream")], endless)
}

#[get("/download")]
async fn download() -> Result<File> {
    let file = File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")).await?;
    Ok(file.download("résumé; 日本 50%.txt"))
}

#[tokio::test]
#[ignore = "needs Chromium and Node"]
async fn chromium_reads_the_headers_as_they_are_meant() {
    let policy = PermissionsPolicy::new()
        .deny("camera")
        .allow("geolocation", ["self", "https://maps.example"])
        .report_to("main", "/reports");
    let app = app!(self)
        .wrap(SecurityHeaders::new())
        .wrap(policy)
        .wrap(Compress::new().event_streams(true));
    let server = app.bind("127.0.0.1:0").await.unwrap();
    let port = server.local_addr().port();
    let serving = tokio::spawn(server.run());
    let status = tokio::process::Command::new("node")
        .args([
            "--import",
            "tsx",
            "content.ts",
            &format!("http://127.0.0.1:{port}"),
        ])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/browser"))
        .status()
        .await;
    serving.abort();
    assert!(status.unwrap().success());
}
