use linkroute::test::TestRequest;
use serde_json::json;

use crate::app;

async fn as_ada(request: TestRequest) -> linkroute::test::TestResponse {
    request.header("x-user", "ada").await
}

#[tokio::test]
async fn a_todo_is_created_changed_listed_and_deleted() {
    let client = app().test();
    as_ada(
        client
            .post("/api/todos")
            .json(json!({ "title": " Write " })),
    )
    .await
    .assert_status(201)
    .assert_header("location", "/api/todos/1")
    .assert_json(json!({ "id": 1, "title": "Write", "done": false }));
    as_ada(client.patch("/api/todos/1").json(json!({ "done": true })))
        .await
        .assert_status(200);
    as_ada(client.get("/api/todos?done=false"))
        .await
        .assert_json(json!([]));
    as_ada(client.get("/api/todos?done=true"))
        .await
        .assert_json_matches(json!([{ "title": "Write" }]));
    as_ada(client.delete("/api/todos/1"))
        .await
        .assert_status(204);
    as_ada(client.get("/api/todos/1"))
        .await
        .assert_status(404)
        .assert_json_matches(json!({ "detail": "there is no to-do 1" }));
}

#[tokio::test]
async fn each_user_sees_only_their_own() {
    let client = app().test();
    as_ada(client.post("/api/todos").json(json!({ "title": "Secret" })))
        .await
        .assert_status(201);
    client
        .get("/api/todos/1")
        .header("x-user", "bob")
        .await
        .assert_status(404);
    client
        .get("/api/todos/1")
        .await
        .assert_status(401)
        .assert_header("cache-control", "no-store");
}

#[tokio::test]
async fn bad_input_names_its_cause() {
    let client = app().test();
    as_ada(client.post("/api/todos").json(json!({ "title": " " })))
        .await
        .assert_status(422)
        .assert_text_matches("*`title` is blank*");
    as_ada(client.get("/api/todos/first"))
        .await
        .assert_status(400)
        .assert_text_matches("*`id`*");
}
