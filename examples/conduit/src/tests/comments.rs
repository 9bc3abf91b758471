use linkroute::prelude::*;
use serde_json::json;

use super::{Site, assert_error, filled};
use crate::comments::{self, NewComment, Sent};

fn comment(text: &str) -> Sent {
    let comment = NewComment { body: filled(text) };
    Sent { comment }
}

#[tokio::test]
async fn comments_are_listed_in_order() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let slug = ada.publish("Topic", &[]).await;
    let say = |text| {
        call!(
            ada,
            comments::add_comment,
            slug = slug,
            body = comment(text)
        )
    };
    say("One").await.assert_status(201);
    say("Two").await.assert_status(201);
    assert_error(&say("").await, 422, "body", "can't be blank");
    let list = json!([{ "body": "One", "author": { "username": "ada" } }, { "body": "Two" }]);
    let response = call!(site.guest(), comments::list_comments, slug = slug).await;
    response.assert_json_matches(json!({ "comments": list }));
    let response = call!(ada, comments::list_comments, slug = "other").await;
    assert_error(&response, 404, "article", "not found");
}

#[tokio::test]
async fn only_its_author_deletes_a_comment_and_only_under_its_article() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let topic = ada.publish("Topic", &[]).await;
    let other = ada.publish("Other", &[]).await;
    let added = call!(
        bob,
        comments::add_comment,
        slug = topic,
        body = comment("Hi")
    );
    let id = added.await.value().comment.id;
    let delete = |user: &super::Visitor<'_>, slug: &str| {
        call!(user, comments::delete_comment, slug = slug, id = id)
    };
    assert_error(&delete(&ada, &topic).await, 403, "comment", "forbidden");
    assert_error(&delete(&bob, &other).await, 404, "comment", "not found");
    delete(&bob, &topic).await.assert_status(204);
    assert_error(&delete(&bob, &topic).await, 404, "comment", "not found");
}
