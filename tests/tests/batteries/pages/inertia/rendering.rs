use std::time::Duration;

use linkroute::pages::{Inertia, Page};
use linkroute::prelude::*;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{SHELL, bundle, wired};
use crate::pages::{assert_refused, write};

const HOSTILE: &str = "</script><!--<script><!--inertia-body--> \u{2028}&amp;";

#[get("/:how")]
fn page(how: &str) -> Page {
    Page::new("Home", json!({ "how": how, "text": HOSTILE })).ssr(how != "off")
}

#[get("/plain/:how")]
fn plain(how: &str) -> Page {
    page(how).script(false)
}

#[get("/assets/mine")]
fn own_asset() -> &'static str {
    "from a route"
}

/// Stands in for Node, and behaves as the page's `how` prop says.
struct Renderer;

impl Mount for Renderer {
    async fn handle(&self, mut request: Request, context: RequestContext) -> Result<Response> {
        let Json(page) = Json::<Value>::from_request(&mut request, &context).await?;
        Ok(match page["props"]["how"].as_str() {
            Some("slow") => std::future::pending().await,
            Some("throws") => (
                StatusCode::INTERNAL_SERVER_ERROR,
                Json(json!({ "error": "window is not defined" })),
            )
                .into_response(),
            Some("with-data") => {
                let body =
                    r#"<script data-page="app" type="application/json">{}</script><p>Hi</p>"#;
                Json(json!({ "head": [], "body": body })).into_response()
            }
            Some("garbled") => "<html>".into_response(),
            Some("hangs-up") => Body::from_stream(futures_util::stream::iter([Err::<Bytes, _>(
                std::io::Error::other("gone"),
            )]))
            .into_response(),
            _ => Json(
                json!({ "head": ["<title>T</title>"], "body": format!("<p>{}</p>", page["url"]) }),
            )
            .into_response(),
        })
    }
}

async fn site(timeout: Duration) -> (TestClient, TempDir) {
    site_with(SHELL, timeout).await
}

async fn site_with(shell: &str, timeout: Duration) -> (TestClient, TempDir) {
    let renderer = App::empty()
        .mount("/render", Renderer)
        .bind("127.0.0.1:0")
        .await
        .unwrap();
    let (url, files) = (
        format!("http://{}", renderer.local_addr()),
        bundle(&["Home"]),
    );
    write(files.path(), "dist/client/index.html", shell);
    tokio::spawn(renderer.run());
    let inertia = Inertia::new(files.path())
        .renderer(url)
        .timeout(timeout)
        .languages(["en", "de"]);
    (wired(app!(self), inertia).test(), files)
}

const PATIENT: Duration = Duration::from_mins(1);

#[track_caller]
fn assert_left_to_the_browser(html: &str) {
    let (_, rest) = html
        .split_once("<script data-page=\"app\" type=\"application/json\">")
        .unwrap();
    let (data, rest) = rest.split_once('<').unwrap();
    assert_eq!(rest, "/script><div id=\"app\"></div></body></html>");
    assert_eq!(
        serde_json::from_str::<Value>(data).unwrap()["props"]["text"],
        HOSTILE
    );
}

#[tokio::test]
async fn the_first_visit_is_rendered_on_the_server() {
    let (client, _files) = site(PATIENT).await;
    let html = "<html lang=\"de\"><head><title>T</title>\n\
        <link rel=\"modulepreload\" crossorigin href=\"/assets/page-1.js\"></head>\
        <body><p>\"/well\"</p></body></html>";
    let response = client.get("/well").header("accept-language", "de").await;
    response
        .assert_text(html)
        .assert_header("content-type", "text/html; charset=utf-8");
    client
        .head("/well")
        .await
        .assert_header("content-length", html.len().to_string());
}

#[tokio::test]
async fn a_page_without_scripts_keeps_them_only_if_the_browser_must_render_it() {
    let kept = r#"<!-- <script> --><link rel="stylesheet" href="/a.css"><script type="application/ld+json">{}</script>"#;
    let code =
        r#"<script type="module" src="/a.js"></script><link rel="modulepreload" href="/b.js">"#;
    let shell = format!("{kept}{code}<!--inertia-head--><!--inertia-body--><script>1<2</script>");
    let (client, _files) = site_with(&shell, PATIENT).await;
    let rendered = client.get("/plain/with-data").await;
    rendered.assert_text(format!("{kept}<p>Hi</p>"));
    let failed = client.get("/plain/throws").await;
    failed.assert_text_matches(&format!("{kept}{code}*<script data-page=*"));
}

#[tokio::test]
async fn props_cannot_break_out_of_a_page_that_the_browser_renders() {
    let (client, _files) = site(PATIENT).await;
    for path in ["/off", "/throws", "/garbled", "/hangs-up"] {
        assert_left_to_the_browser(&client.get(path).await.assert_status(200).text());
    }
}

#[tokio::test]
async fn a_slow_renderer_is_not_waited_for() {
    let (client, _files) = site(Duration::from_millis(50)).await;
    assert_left_to_the_browser(&client.get("/slow").await.assert_status(200).text());
}

#[tokio::test]
async fn the_bundle_is_served_to_be_kept() {
    let (client, _files) = site(PATIENT).await;
    let response = client.get("/assets/page-1.js").await;
    response
        .assert_text("export {}")
        .assert_header_matches("cache-control", "*immutable");
    client.get("/assets/mine").await.assert_text("from a route");
    for path in ["/assets/gone.js", "/assets/../index.html"] {
        client
            .get(path)
            .header("sec-fetch-dest", "script")
            .await
            .assert_status(404)
            .assert_no_header("cache-control");
    }
}

#[test]
fn a_shell_without_its_markers_is_a_start_up_error() {
    let files = bundle(&["Home"]);
    write(files.path(), "dist/client/index.html", "<div id=app></div>");
    assert_refused(
        wired(app!(self), Inertia::new(files.path())),
        &["index.html: it must hold `<!--inertia-head-->`"],
    );
}

#[tokio::test]
async fn the_language_is_set_wherever_the_shell_has_it() {
    for (tag, expected) in [
        (
            "<html class=\"dark\" lang=\"en\">",
            "<html lang=\"de\" class=\"dark\">",
        ),
        ("<html>", "<html lang=\"de\">"),
    ] {
        let files = bundle(&["Home"]);
        write(
            files.path(),
            "dist/client/index.html",
            format!("{tag}<!--inertia-head--><!--inertia-body-->"),
        );
        let client = wired(app!(self), Inertia::new(files.path()).languages(["de"])).test();
        client
            .get("/off")
            .await
            .assert_text_matches(&format!("{expected}*"));
    }
}
