recipe!("pagination");

use serde_json::Value;
use sqlx::Row;

/// Posts 1 to 120 have only three different times.
async fn blog() -> (TestClient, SqlitePool) {
    let pool = crate::database_with(SCHEMA).await;
    for id in 1..=120 {
        add(&pool, id % 3).await;
    }
    (app!(self).state(pool.clone()).test(), pool)
}

async fn add(pool: &SqlitePool, created: i64) {
    let insert = sqlx::query("INSERT INTO posts (created, title) VALUES ($1, '')");
    insert.bind(created).execute(pool).await.unwrap();
}

async fn page(client: &TestClient, query: &str) -> (Vec<i64>, Option<String>) {
    let listing: Value = client.get(format!("/posts?{query}")).await.json();
    let posts = listing["posts"].as_array().unwrap().iter();
    let ids = posts.map(|post| post["id"].as_i64().unwrap()).collect();
    (ids, listing["next"].as_str().map(str::to_owned))
}

#[tokio::test]
async fn each_post_comes_once_despite_ties_inserts_and_deletes() {
    let (client, pool) = blog().await;
    let (mut seen, mut next) = page(&client, "limit=15").await;
    while let Some(cursor) = next {
        add(&pool, 2).await;
        add(&pool, 3).await;
        let delete = sqlx::query("DELETE FROM posts WHERE id = $1").bind(seen.last());
        delete.execute(&pool).await.unwrap();
        let ids;
        (ids, next) = page(&client, &format!("limit=15&after={cursor}")).await;
        assert_eq!(ids.len(), 15, "no page is empty, not even the last");
        seen.extend(ids);
    }
    let mut expected: Vec<i64> = (1..=120).collect();
    expected.sort_by_key(|id| std::cmp::Reverse((id % 3, *id)));
    assert_eq!(seen, expected);
}

#[tokio::test]
async fn the_limit_is_bounded_and_a_bad_cursor_is_refused() {
    let (client, _pool) = blog().await;
    for (query, length) in [("", 20), ("limit=0", 1), ("limit=65535", 100)] {
        assert_eq!(page(&client, query).await.0.len(), length);
    }
    assert_eq!(page(&client, "after=-1_0").await, (Vec::new(), None));
    for cursor in ["7", "a_1", "1_2_3"] {
        let response = client.get(format!("/posts?after={cursor}")).await;
        response.assert_status(400);
    }
}

#[tokio::test]
async fn the_query_searches_the_index_and_sorts_nothing() {
    let pool = crate::database_with(SCHEMA).await;
    let explain = sqlx::AssertSqlSafe(format!("EXPLAIN QUERY PLAN {NEXT_POSTS}"));
    let explain = sqlx::query(explain).bind(1).bind(1).bind(1);
    let steps = explain.fetch_all(&pool).await.unwrap();
    let steps: Vec<String> = steps.iter().map(|step| step.get("detail")).collect();
    let is_search = |step: &str| step.starts_with("SEARCH posts USING INDEX posts_by_age");
    assert!(matches!(&*steps, [step] if is_search(step)), "{steps:?}");
}
