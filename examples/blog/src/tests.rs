use linkroute::test::{TestClient, TestRequest};
use serde_json::json;

use crate::app;

fn visit(client: &TestClient, path: &str) -> TestRequest {
    client.get(path).header("x-inertia", "true")
}

fn publish(client: &TestClient, title: &str) -> TestRequest {
    let draft = json!({ "title": title, "topic": "tests", "text": "A text of more than twenty characters." });
    client
        .post("/posts")
        .header("x-inertia", "true")
        .header("referer", "http://blog.test/write")
        .json(draft)
}

#[tokio::test]
async fn a_published_post_is_shown_with_a_message() {
    let client = app().test();
    publish(&client, "Hello")
        .await
        .assert_header("location", "/posts/4");
    visit(&client, "/posts/4").await.assert_json_matches(json!({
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
    visit(&client, "/write")
        .await
        .assert_json_matches(json!({ "props": { "errors": errors } }));
}

#[tokio::test]
async fn a_missing_post_is_the_error_page() {
    let response = visit(&app().test(), "/posts/0").await;
    response
        .assert_status(404)
        .assert_json_matches(json!({ "component": "Error" }));
}

#[tokio::test]
async fn the_guide_is_rendered_from_markdown() {
    let response = app().test().get("/guide/writing").await;
    response.assert_text_matches("*<title>Writing a post · Field Notes</title>*<table>*");
}
