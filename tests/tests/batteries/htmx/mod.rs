//! Tests of htmx's headers. Those of the requests are as htmx 2.0.11 and 4.0.2 send them.

mod redirects;

use linkroute::htmx::{Htmx, HtmxHeaders};
use linkroute::prelude::*;
use serde_json::json;

mod site {
    use super::*;

    #[get("/seen")]
    fn seen(htmx: Htmx) -> Json<serde_json::Value> {
        Json(json!({
            "fragment": htmx.wants_fragment(),
            "htmx": htmx.is_request(),
            "boosted": htmx.is_boosted(),
            "history": htmx.is_history_restore(),
            "ids": [htmx.target(), htmx.source()],
            "prompt": htmx.prompt(),
            "url": htmx.current_url(),
        }))
    }

    #[get("/missing")]
    fn missing(_: Htmx) -> Option<()> {
        None
    }

    #[post("/saved")]
    fn saved() -> (StatusCode, HtmxHeaders, &'static str) {
        let headers = HtmxHeaders::new()
            .trigger("a")
            .trigger_with("b", "é😀\n")
            .push_url("/t/é")
            .replace_url("false")
            .retarget("#é1")
            .reselect("p")
            .reswap("outerHTML")
            .location("/a,path:/b")
            .refresh();
        (StatusCode::CREATED, headers, "saved")
    }

    #[post("/go")]
    fn go(Text(url): Text) -> HtmxHeaders {
        HtmxHeaders::new().redirect(url)
    }
}

#[tokio::test]
async fn the_extractor_reads_both_versions_alike() {
    const HTMX: (&str, &str) = ("hx-request", "true");
    const V4: (&str, &str) = ("hx-request-type", "partial");
    const HISTORY: (&str, &str) = ("hx-history-restore-request", "true");
    let cases: [(&[(&str, &str)], _); 11] = [
        (&[], json!({ "fragment": false, "htmx": false })),
        (
            &[HTMX, ("hx-boosted", "true")],
            json!({ "fragment": false, "boosted": true }),
        ),
        (
            &[HTMX, HISTORY],
            json!({ "fragment": false, "history": true }),
        ),
        (&[HISTORY], json!({ "htmx": true, "history": true })),
        (
            &[HTMX, ("hx-request-type", "full")],
            json!({ "fragment": false, "htmx": true }),
        ),
        (
            &[HTMX, ("hx-target", "a%20"), ("hx-trigger", "b")],
            json!({ "fragment": true, "ids": ["a%20", "b"] }),
        ),
        (
            &[
                HTMX,
                V4,
                ("hx-target", "div#%C3%A9"),
                ("hx-source", "button"),
            ],
            json!({ "fragment": true, "ids": ["é", null] }),
        ),
        (
            &[
                HTMX,
                ("hx-prompt", "%E2%82%AC"),
                ("hx-prompt-uri-autoencoded", "true"),
            ],
            json!({ "prompt": "€" }),
        ),
        (
            &[HTMX, ("hx-current-url", "https://a.example/b?c#d")],
            json!({ "url": "/b?c" }),
        ),
        (
            &[HTMX, ("hx-current-url", "https://a.example//b.example")],
            json!({ "url": null }),
        ),
        (
            &[HTMX, ("hx-current-url", "https://a.example/\\b.example")],
            json!({ "url": null }),
        ),
    ];
    let client = app!(site).test();
    for (headers, expected) in cases {
        let with =
            |request: linkroute::test::TestRequest, &(name, value)| request.header(name, value);
        let response = headers.iter().fold(client.get("/seen"), with).await;
        response
            .assert_json_matches(expected)
            .assert_header_matches("vary", "hx-request, *");
    }
    let response = client.get("/missing").await;
    response
        .assert_status(404)
        .assert_header_matches("vary", "*hx-request*");
}

#[tokio::test]
async fn response_headers_are_ascii() {
    let response = app!(site).test().post("/saved").await;
    response
        .assert_status(201)
        .assert_text("saved")
        .assert_header(
            "hx-trigger",
            r#"{"a":{},"b":{"value":"\u00e9\ud83d\ude00\n"}}"#,
        )
        .assert_header("hx-push-url", "/t/%C3%A9")
        .assert_header("hx-replace-url", "false")
        .assert_header("hx-retarget", r"#\0000e9 1")
        .assert_header("hx-reselect", "p")
        .assert_header("hx-reswap", "outerHTML")
        .assert_header(
            "hx-location",
            r#"{"headers":{"HX-Boosted":"true"},"path":"/a,path:/b"}"#,
        )
        .assert_header("hx-refresh", "true");
}

#[tokio::test]
async fn a_redirect_cannot_run_a_script_or_leave_the_site_by_a_path() {
    let client = app!(site).test();
    let response = client.post("/go").body("//other.example/a:b").await;
    response
        .assert_status(204)
        .assert_header("hx-redirect", "/other.example/a:b");
    for url in ["javascript:alert(1)", " JavaScript:alert(1)"] {
        client
            .post("/go")
            .body(url)
            .await
            .assert_status(500)
            .assert_no_header("hx-redirect");
    }
}
