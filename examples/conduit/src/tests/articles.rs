use linkroute::prelude::*;
use serde_json::json;
use tokio::task::JoinSet;

use super::{Site, assert_error, filled, new_article, tag_list};
use crate::articles::lists::{self, ArticleList, Filter, Page};
use crate::articles::{self, ArticleChanges, Sent, favorites};
use crate::profiles;

/// The titles on a page, and the count of all.
fn titles(list: ArticleList) -> (String, i64) {
    let titles = list.articles.into_iter().map(|article| article.title);
    (titles.collect(), list.articles_count)
}

#[tokio::test]
async fn every_title_gets_a_slug_that_leads_to_it() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    for title in ["Same", "same", "Feed", "???", "!!!", "日本語"] {
        let slug = ada.publish(title, &[]).await;
        let shown = call!(ada, articles::show_article, slug = slug)
            .await
            .value();
        assert_eq!(shown.article.preview.title, title);
    }
}

#[tokio::test]
async fn an_update_changes_only_what_it_names() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    ada.publish("Old", &[]).await;
    let slug = ada.publish("Old", &["tag"]).await;
    let update = |article| {
        call!(
            ada,
            articles::update_article,
            slug = slug,
            body = Sent { article }
        )
    };

    let response = update(ArticleChanges {
        title: filled("Old").into(),
        body: filled("More").into(),
        ..Default::default()
    })
    .await;
    response.assert_json_matches(json!({ "article": { "body": "More", "tagList": ["tag"] } }));
    let preview = response.value().article.preview;
    assert!(preview.updated_at.0 > preview.created_at.0);

    let put = |article| {
        ada.send("PUT", &format!("/articles/{slug}"))
            .json(json!({ "article": article }))
    };
    put(json!({ "tagList": null })).await.assert_status(422);
    let response = put(json!({ "tagList": ["a", ""] })).await;
    assert_error(&response, 422, "tagList", "can't be blank");

    let response = update(ArticleChanges {
        title: filled("New").into(),
        tag_list: tag_list(&[]).into(),
        ..Default::default()
    })
    .await;
    let article = json!({ "slug": "new", "body": "More", "tagList": [] });
    response.assert_json_matches(json!({ "article": article }));
}

#[tokio::test]
async fn only_the_author_changes_or_deletes() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let slug = ada.publish("Mine", &["tag"]).await;
    let article = ArticleChanges::default();
    let update = call!(
        bob,
        articles::update_article,
        slug = slug,
        body = Sent { article }
    );
    assert_error(&update.await, 403, "article", "forbidden");
    let delete = call!(bob, articles::delete_article, slug = slug);
    assert_error(&delete.await, 403, "article", "forbidden");
    let delete = call!(ada, articles::delete_article, slug = slug);
    delete.await.assert_status(204);
    let show = call!(ada, articles::show_article, slug = slug);
    assert_error(&show.await, 404, "article", "not found");
    call!(ada, lists::list_tags)
        .await
        .assert_json(json!({ "tags": [] }));
}

#[tokio::test]
async fn lists_filter_and_page() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let first = ada.publish("A", &["y"]).await;
    bob.publish("B", &["x", "y"]).await;
    ada.publish("C", &[]).await;
    call!(bob, favorites::favorite, slug = first)
        .await
        .assert_status(200);
    call!(bob, profiles::follow, username = "ada")
        .await
        .assert_status(200);

    let filtered = |tag: Option<&str>, author: Option<&str>, favorited: Option<&str>| {
        let [tag, author, favorited] = [tag, author, favorited].map(|name| name.map(str::to_owned));
        let filter = Filter {
            tag,
            author,
            favorited,
            followed_by: None,
        };
        call!(bob, lists::list_articles, query = filter)
    };
    // `call!` checks the handler's first `Query`, and the page is its second.
    let paged = |limit, offset| filtered(None, None, None).query(Page { limit, offset });
    let feed = |limit| {
        call!(
            bob,
            lists::feed,
            query = Page {
                limit,
                offset: None
            }
        )
    };
    for (request, page, count) in [
        (paged(None, None), "CBA", 3),
        (paged(Some(1), Some(1)), "B", 3),
        (paged(None, Some(9)), "", 3),
        (filtered(Some("y"), None, None), "BA", 2),
        (filtered(Some("y"), Some("ada"), None), "A", 1),
        (filtered(None, None, Some("bob")), "A", 1),
        (filtered(None, Some("nobody"), None), "", 0),
        (feed(None), "CA", 2),
        (feed(Some(1)), "C", 2),
    ] {
        let response = request.await;
        assert_eq!(
            titles(response.value()),
            (page.to_owned(), count),
            "{}",
            response.path()
        );
    }
    let own_feed = call!(ada, lists::feed, query = Page::default());
    assert_eq!(own_feed.await.value().articles_count, 0);
    paged(Some(0), None).await.assert_status(422);
    assert_eq!(call!(ada, lists::list_tags).await.value().tags, ["y", "x"]);
}

#[tokio::test]
async fn a_favorite_counts_once() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let slug = ada.publish("Good", &[]).await;
    for (request, favorited, count) in [
        (call!(ada, favorites::favorite, slug = slug), true, 1),
        (call!(ada, favorites::favorite, slug = slug), true, 1),
        (call!(bob, favorites::unfavorite, slug = slug), false, 1),
        (call!(bob, favorites::favorite, slug = slug), true, 2),
        (call!(ada, favorites::unfavorite, slug = slug), false, 1),
    ] {
        let article = json!({ "favorited": favorited, "favoritesCount": count });
        request
            .await
            .assert_json_matches(json!({ "article": article }));
    }
}

#[tokio::test]
async fn writes_at_the_same_time_all_succeed() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let body = new_article("Same", &[]);
    let requests = (0..30).map(|_| call!(ada, articles::create_article, body = body).into_future());
    for response in requests.collect::<JoinSet<_>>().join_all().await {
        response.assert_status(201);
    }
    let list = call!(ada, lists::list_articles, query = Filter::default());
    assert_eq!(list.await.value().articles_count, 30);
}
