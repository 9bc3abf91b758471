//! The stored format, and two apps on each store.

#[cfg(all(unix, feature = "postgres"))]
use crate::session::postgres::server::Postgres;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use linkroute::session::{MemoryStore, SessionStore};

use super::shop::{Till, app, assert_problem, assert_replay, by_caller, post, shop};
use crate::session::stores::put;
use crate::support::soon;

/// For `ada`'s key `k1`. The request is `POST http://localhost/orders`, with the body `tea`.
pub const SAMPLE_KEY: &str = "B7v1jp6bcJW56U7h0Pl3h20Z6q_qM2kiCTpWLvfBVXk";
pub const SAMPLE_CLAIM: &str = r#"{"version":1,"expires":1700000030000,"holder":"AAECAwQFBgcICQoLDA0ODw","request":"2cio6NIJrDHQKTW_Dw3SohSrwfdaly41WibslJoe8z8","state":{"running":{"renewals":0}}}"#;
pub const SAMPLE_ANSWER: &str = r#"{"version":1,"expires":9700000000000,"holder":"AAECAwQFBgcICQoLDA0ODw","request":"2cio6NIJrDHQKTW_Dw3SohSrwfdaly41WibslJoe8z8","state":{"done":{"body":"1fLSXtrNM2G7GW7rjknD5Q-yV9PI6y7xtASVR-UQXrM","answer":{"status":201,"failed":false,"headers":[["location","/orders/7"]],"content":"b3JkZXIgNw"}}}}"#;

pub async fn assert_opens_the_sample(store: impl SessionStore) {
    put(&store, SAMPLE_KEY, SAMPLE_ANSWER).await;
    let (client, _) = shop(by_caller().store(store));
    let response = post(&client, "/orders")
        .body("tea")
        .await
        .assert_status(201);
    assert_replay(&response.assert_header("location", "/orders/7"), "order 7");
}

/// `first` and `second` lead to the same entries, as in two processes.
async fn assert_runs_once<S: SessionStore>(first: S, second: S) {
    let till = Till::default();
    let clients = [first, second].map(|store| app(&till).wrap(by_caller().store(store)).test());
    let send = |number: usize, path| post(&clients[number % 2], path).header("x-caller", "bob");
    send(0, "/counts").json("two").await.assert_status(422);

    let requests = (0..50).map(|number| send(number, "/slow").into_future());
    let mut responses: FuturesUnordered<_> = requests.collect();
    for _ in 0..49 {
        assert_problem(&soon(responses.next()).await.unwrap(), 409, "key-in-use");
    }
    till.open();
    responses.next().await.unwrap().assert_text("order 1");
    for number in 0..2 {
        assert_replay(&send(number, "/slow").await, "order 1");
        assert_problem(&send(number, "/slow").body("tea").await, 422, "key-reused");
    }
    assert_eq!(till.runs(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn two_apps_share_a_memory_store() {
    let store = MemoryStore::new();
    assert_runs_once(store.clone(), store).await;
}

#[cfg(feature = "sqlite")]
#[tokio::test(flavor = "multi_thread")]
async fn two_apps_share_an_sqlite_file() {
    let folder = tempfile::tempdir().unwrap();
    let open = async || {
        let store = linkroute::session::SqliteStore::open(folder.path().join("keys.db"));
        store.await.unwrap()
    };
    assert_opens_the_sample(open().await).await;
    assert_runs_once(open().await, open().await).await;
}

#[cfg(all(unix, feature = "postgres"))]
#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn two_apps_share_postgresql() {
    let postgres = Postgres::start();
    let open = async || {
        linkroute::session::PostgresStore::new(postgres.pool())
            .await
            .unwrap()
    };
    assert_opens_the_sample(open().await).await;
    assert_runs_once(open().await, open().await).await;
}

#[cfg(all(unix, feature = "redis", feature = "rate-limit"))]
#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn two_apps_share_redis_until_it_is_full_or_away() {
    let mut redis = crate::redis::server::Redis::start().await;
    let url = format!("{}?timeout_ms=10000", redis.url());
    let open = || linkroute::session::RedisStore::new(&url);
    assert_opens_the_sample(open()).await;
    assert_runs_once(open(), open()).await;

    let (client, till) = shop(by_caller().store(open()));
    let repeat = || post(&client, "/orders").body("tea");
    redis.command(&["config", "set", "maxmemory", "1"]).await;
    repeat().header("x-caller", "eve").await.assert_status(503);
    assert_replay(&repeat().await, "order 7");
    redis.kill().await;
    repeat().await.assert_status(503);
    assert_eq!(till.runs(), 0);
}

#[tokio::test]
async fn an_entry_is_no_session_even_under_the_key_of_one() {
    use crate::session::{routes, stores};

    for entry in [SAMPLE_CLAIM, SAMPLE_ANSWER] {
        let store = MemoryStore::new();
        put(&store, stores::SAMPLE_KEY, entry).await;
        let sessions = linkroute::session::Sessions::new().store(store);
        let client = routes::app(sessions.max_age(std::time::Duration::MAX)).test();
        // A session that had opened would be written to, and get no new cookie.
        let response = client
            .post("/count")
            .header("cookie", stores::SAMPLE_COOKIE)
            .await;
        assert_ne!(crate::support::cookie_of(&response), stores::SAMPLE_COOKIE);
    }
}
