use linkroute::prelude::*;
use linkroute::test::TestRequest;
use serde_json::json;

use crate::app;
use crate::posts::{self, Draft};

/// As Inertia sends it, so that a page is its data.
fn visit<O>(request: TestRequest<O>) -> TestRequest {
    request.header("x-inertia", "true").untyped()
}

fn publish(client: &TestClient, title: &str) -> TestRequest {
    let draft = Draft {
        title: title.into(),
        topic: "tests".into(),
        text: "A text of more than twenty characters.".into(),
        appendix: None,
    };
    visit(call!(client, posts::create, body = draft)).header("referer", "http://blog.test/write")
}

#[tokio::test]
async fn a_published_post_is_shown_with_a_message() {
    let client = app().test();
    publish(&client, "Hello")
        .await
        .assert_header("location", "/posts/4");
    visit(call!(client, posts::show, id = 4))
        .await
        .assert_json_matches(json!({
            "props": { "post": { "title": "Hello" }, "postCount": 4 },
            "flash": { "success": "Your post is published." },
        }));
}

#[tokio::test]
async fn a_bad_draft_returns_to_the_form() {
    let client = app().test();
    publish(&client, " ")
        .await
        .assert_header("location", "/write");
    let errors = json!({ "title": "Write 3 to 80 characters." });
    visit(client.get("/write"))
        .await
        .assert_json_matches(json!({ "props": { "errors": errors } }));
}

#[tokio::test]
async fn a_missing_post_is_the_error_page() {
    let response = visit(call!(app().test(), posts::show, id = 0)).await;
    response
        .assert_status(404)
        .assert_json_matches(json!({ "component": "Error" }));
}

#[tokio::test]
async fn the_guide_is_rendered_from_markdown() {
    let response = app().test().get("/guide/writing").await;
    response.assert_text_matches("*<title>Writing a post · Field Notes</title>*<table>*");
}

#[test]
fn the_typescript_is_up_to_date() {
    app().assert_typescript("frontend/linkroute.ts");
}
