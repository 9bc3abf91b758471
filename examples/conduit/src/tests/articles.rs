use serde_json::json;

use super::{Site, Visitor, assert_error, at, text};

/// The titles on a page, and the count of all.
async fn titles(visitor: &Visitor<'_>, path: &str) -> (String, u64) {
    let response = visitor.get(path).await;
    let articles = at(&response, "/articles");
    let titles = articles.as_array().unwrap().iter().map(|article| {
        assert_eq!(article.get("body"), None);
        article["title"].as_str().unwrap()
    });
    (
        titles.collect(),
        at(&response, "/articlesCount").as_u64().unwrap(),
    )
}

#[tokio::test]
async fn an_article_reads_back() {
    let site = Site::new().await;
    let path = site
        .register("ada")
        .await
        .publish("Crème brûlée!", &["sweet", "food", "sweet"])
        .await;
    let article = json!({
        "slug": "creme-brulee", "title": "Crème brûlée!", "description": "About", "body": "Text",
        "tagList": ["food", "sweet"], "createdAt": "2*-*-*T*:*:*.*Z", "updatedAt": "2*Z",
        "favorited": false, "favoritesCount": 0, "author": { "username": "ada", "following": false },
    });
    site.guest()
        .get(&path)
        .await
        .assert_json_matches(json!({ "article": article }));
}

#[tokio::test]
async fn every_title_gets_a_slug_that_leads_to_it() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    for title in ["Same", "same", "Feed", "???", "!!!", "日本語"] {
        let path = ada.publish(title, &[]).await;
        assert_eq!(text(&ada.get(&path).await, "/article/title"), title);
    }
}

#[tokio::test]
async fn an_update_changes_only_what_it_names() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    ada.publish("Old", &[]).await;
    let path = ada.publish("Old", &["tag"]).await;
    let update = |article| ada.put(&path, json!({ "article": article }));

    let response = update(json!({ "title": "Old", "body": "More" })).await;
    response.assert_json_matches(json!({ "article": { "body": "More", "tagList": ["tag"] } }));
    assert!(text(&response, "/article/updatedAt") > text(&response, "/article/createdAt"));
    update(json!({ "tagList": null })).await.assert_status(422);
    assert_error(
        &update(json!({ "tagList": ["a", ""] })).await,
        422,
        "tagList",
        "can't be blank",
    );

    let article = json!({ "slug": "new", "body": "More", "tagList": [] });
    let response = update(json!({ "title": "New", "tagList": [] })).await;
    response.assert_json_matches(json!({ "article": article }));
}

#[tokio::test]
async fn only_the_author_changes_or_deletes() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let path = ada.publish("Mine", &["tag"]).await;
    assert_error(
        &bob.put(&path, json!({ "article": {} })).await,
        403,
        "article",
        "forbidden",
    );
    assert_error(
        &bob.send("DELETE", &path).await,
        403,
        "article",
        "forbidden",
    );
    ada.send("DELETE", &path).await.assert_status(204);
    assert_error(&ada.get(&path).await, 404, "article", "not found");
    ada.get("/tags").await.assert_json(json!({ "tags": [] }));
}

#[tokio::test]
async fn lists_filter_and_page() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let first = ada.publish("A", &["y"]).await;
    bob.publish("B", &["x", "y"]).await;
    ada.publish("C", &[]).await;
    bob.send("POST", &format!("{first}/favorite"))
        .await
        .assert_status(200);
    bob.send("POST", "/profiles/ada/follow")
        .await
        .assert_status(200);
    for (path, page, count) in [
        ("/articles", "CBA", 3),
        ("/articles?limit=1&offset=1", "B", 3),
        ("/articles?offset=9", "", 3),
        ("/articles?tag=y", "BA", 2),
        ("/articles?tag=y&author=ada", "A", 1),
        ("/articles?favorited=bob", "A", 1),
        ("/articles?author=nobody", "", 0),
        ("/articles/feed", "CA", 2),
        ("/articles/feed?limit=1", "C", 2),
    ] {
        assert_eq!(titles(&bob, path).await, (page.to_owned(), count), "{path}");
    }
    assert_eq!(titles(&ada, "/articles/feed").await.1, 0);
    ada.get("/articles?limit=0").await.assert_status(422);
    ada.get("/tags")
        .await
        .assert_json(json!({ "tags": ["y", "x"] }));
}

#[tokio::test]
async fn a_favorite_counts_once() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let path = format!("{}/favorite", ada.publish("Good", &[]).await);
    for (user, method, favorited, count) in [
        (&ada, "POST", true, 1),
        (&ada, "POST", true, 1),
        (&bob, "DELETE", false, 1),
        (&bob, "POST", true, 2),
        (&ada, "DELETE", false, 1),
    ] {
        let article = json!({ "favorited": favorited, "favoritesCount": count });
        user.send(method, &path)
            .await
            .assert_json_matches(json!({ "article": article }));
    }
}

#[tokio::test]
async fn writes_at_the_same_time_all_succeed() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let body = json!({ "article": { "title": "Same", "description": "About", "body": "Text" } });
    let requests = (0..30).map(|_| ada.post("/articles", body.clone()).into_future());
    for response in requests
        .collect::<tokio::task::JoinSet<_>>()
        .join_all()
        .await
    {
        response.assert_status(201);
    }
    assert_eq!(titles(&ada, "/articles").await.1, 30);
}
