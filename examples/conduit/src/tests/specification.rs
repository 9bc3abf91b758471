//! Every endpoint of the `RealWorld` specification, by its path and with its JSON.

use linkroute::test::TestResponse;
use serde_json::{Value, json};

use super::{PASSWORD, Site};

const TIME: &str = "2*-*-*T*:*:*.*Z";

fn profile(following: bool) -> Value {
    json!({ "username": "ada", "bio": null, "image": null, "following": following })
}

#[track_caller]
fn assert_holds(response: &TestResponse, status: u16, name: &str, value: &Value) {
    response
        .assert_status(status)
        .assert_json_matches(json!({ name: value }));
}

#[tokio::test]
async fn users_and_profiles() {
    let site = Site::new().await;
    let mut bob = site.guest();
    let sent =
        json!({ "user": { "username": "bob", "email": "bob@example.com", "password": PASSWORD } });
    let mut user = json!({ "username": "bob", "email": "bob@example.com", "bio": null, "image": null, "token": "*.*.*" });
    assert_holds(
        &bob.send("POST", "/users").json(sent).await,
        201,
        "user",
        &user,
    );
    let sent = json!({ "user": { "email": "bob@example.com", "password": PASSWORD } });
    let response = bob.send("POST", "/users/login").json(sent).await;
    assert_holds(&response, 200, "user", &user);
    bob.token = response.json::<Value>()["user"]["token"]
        .as_str()
        .map(str::to_owned);
    assert_holds(&bob.send("GET", "/user").await, 200, "user", &user);

    user =
        json!({ "username": "rob", "email": "rob@example.com", "bio": "Hi", "image": "rob.png" });
    let response = bob.send("PUT", "/user").json(json!({ "user": user })).await;
    assert_holds(&response, 200, "user", &user);
    let sent = json!({ "user": { "email": "rob@example.com", "password": "12345678" } });
    for (method, path) in [("PUT", "/user"), ("POST", "/users/login")] {
        assert_holds(
            &bob.send(method, path).json(&sent).await,
            200,
            "user",
            &user,
        );
    }

    site.register("ada").await;
    for (method, path, following) in [
        ("POST", "/profiles/ada/follow", true),
        ("GET", "/profiles/ada", true),
        ("DELETE", "/profiles/ada/follow", false),
    ] {
        assert_holds(
            &bob.send(method, path).await,
            200,
            "profile",
            &profile(following),
        );
    }
}

#[tokio::test]
async fn articles_favorites_and_tags() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let mut article = json!({
        "slug": "creme-brulee", "title": "Crème brûlée!", "description": "About", "body": "Text",
        "tagList": ["food", "sweet"], "createdAt": TIME, "updatedAt": TIME,
        "favorited": false, "favoritesCount": 0, "author": profile(false),
    });
    let sent = json!({ "article": {
        "title": "Crème brûlée!", "description": "About", "body": "Text", "tagList": ["sweet", "food", "sweet"],
    } });
    assert_holds(
        &ada.send("POST", "/articles").json(sent).await,
        201,
        "article",
        &article,
    );
    let path = "/articles/creme-brulee";
    assert_holds(
        &site.guest().send("GET", path).await,
        200,
        "article",
        &article,
    );
    assert_holds(
        &ada.send("GET", "/tags").await,
        200,
        "tags",
        &article["tagList"],
    );

    for (method, count) in [("POST", 1), ("DELETE", 0)] {
        (article["favorited"], article["favoritesCount"]) = (json!(count == 1), json!(count));
        let response = ada.send(method, "/articles/creme-brulee/favorite").await;
        assert_holds(&response, 200, "article", &article);
    }

    let changes =
        json!({ "title": "Flan", "description": "On", "body": "More", "tagList": ["egg"] });
    let response = ada
        .send("PUT", path)
        .json(json!({ "article": changes }))
        .await;
    assert_holds(&response, 200, "article", &changes);
    ada.send("DELETE", "/articles/flan")
        .await
        .assert_status(204);
}

#[tokio::test]
async fn lists_have_no_bodies() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    // The tags may be left out, or be empty.
    let untagged = json!({ "article": { "title": "A", "description": "About", "body": "Text" } });
    ada.send("POST", "/articles")
        .json(untagged)
        .await
        .assert_status(201);
    ada.publish("B", &["x"]).await;
    let empty = json!({ "article": { "title": "C", "description": "About", "body": "Text", "tagList": [] } });
    bob.send("POST", "/articles")
        .json(empty)
        .await
        .assert_status(201);
    for path in ["/profiles/ada/follow", "/articles/b/favorite"] {
        bob.send("POST", path).await.assert_status(200);
    }
    let article = json!({
        "slug": "b", "title": "B", "description": "About", "tagList": ["x"], "createdAt": TIME,
        "updatedAt": TIME, "favorited": true, "favoritesCount": 1, "author": profile(true),
    });
    for (path, count) in [
        ("/articles?limit=1&offset=1", 3),
        ("/articles?tag=x", 1),
        ("/articles?author=ada&limit=1", 2),
        ("/articles?favorited=bob", 1),
        ("/articles/feed?limit=1", 2),
    ] {
        let response = bob.send("GET", path).await;
        response.assert_json_matches(json!({ "articles": [article], "articlesCount": count }));
        assert_eq!(response.json::<Value>()["articles"][0].get("body"), None);
    }
}

#[tokio::test]
async fn comments() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    ada.publish("Topic", &[]).await;
    let path = "/articles/topic/comments";
    let comment = json!({ "id": 1, "body": "Hi", "createdAt": TIME, "updatedAt": TIME, "author": profile(false) });
    let response = ada
        .send("POST", path)
        .json(json!({ "comment": { "body": "Hi" } }))
        .await;
    assert_holds(&response, 201, "comment", &comment);
    assert_holds(
        &ada.send("GET", path).await,
        200,
        "comments",
        &json!([comment]),
    );
    ada.send("DELETE", "/articles/topic/comments/1")
        .await
        .assert_status(204);
}
