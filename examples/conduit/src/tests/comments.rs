use serde_json::json;

use super::{Site, assert_error, at};

#[tokio::test]
async fn comments_are_listed_in_order() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let path = format!("{}/comments", ada.publish("Topic", &[]).await);
    let say = |body| ada.post(&path, json!({ "comment": { "body": body } }));
    say("One").await.assert_status(201);
    say("Two").await.assert_status(201);
    assert_error(&say("").await, 422, "body", "can't be blank");
    let comments = json!([{ "body": "One", "author": { "username": "ada" } }, { "body": "Two" }]);
    site.guest()
        .get(&path)
        .await
        .assert_json_matches(json!({ "comments": comments }));
    assert_error(
        &ada.get("/articles/other/comments").await,
        404,
        "article",
        "not found",
    );
}

#[tokio::test]
async fn only_its_author_deletes_a_comment_and_only_under_its_article() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let (article, other) = (
        ada.publish("Topic", &[]).await,
        ada.publish("Other", &[]).await,
    );
    let comment = json!({ "comment": { "body": "Hi" } });
    let id = at(
        &bob.post(&format!("{article}/comments"), comment).await,
        "/comment/id",
    );
    let under = |article| format!("{article}/comments/{id}");
    assert_error(
        &ada.send("DELETE", &under(&article)).await,
        403,
        "comment",
        "forbidden",
    );
    assert_error(
        &bob.send("DELETE", &under(&other)).await,
        404,
        "comment",
        "not found",
    );
    bob.send("DELETE", &under(&article))
        .await
        .assert_status(204);
    assert_error(
        &bob.send("DELETE", &under(&article)).await,
        404,
        "comment",
        "not found",
    );
}
