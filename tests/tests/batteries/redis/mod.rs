//! Sessions, rate limits and topics in Redis.

#[cfg(feature = "tls")]
mod clients;
#[cfg(feature = "redis-cluster")]
mod cluster;
mod processes;
mod refusals;
#[cfg(feature = "redis-sentinel")]
mod sentinel;
pub(super) mod server;
#[cfg(feature = "tls")]
mod tls;
#[cfg(feature = "topics")]
mod topics;
mod urls;

use futures_util::FutureExt;
use linkroute::middleware::RateLimit;
use linkroute::prelude::*;
use linkroute::session::{RedisStore, SessionStore, Sessions};

use self::server::{Redis, eventually};
use crate::session::routes::app;
use crate::session::stores::{
    HOUR, SAMPLE_KEY, SAMPLE_RECORD, assert_holds_the_sample, assert_sound,
};
use crate::support::{assert_start_error, cookie_of};

fn limited(limit: RateLimit) -> TestClient {
    app(Sessions::new()).wrap(limit).test()
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn the_session_store_is_sound() {
    let redis = Redis::start().await;
    assert_sound(RedisStore::new(redis.url()), RedisStore::new(redis.url())).await;
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn the_session_store_follows_the_model() {
    let redis = Redis::start().await;
    crate::session::model::check(RedisStore::new(redis.url()), 40).await;
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_stored_session_opens_and_gets_the_idle_timeout() {
    let redis = Redis::start().await;
    let key = format!("linkroute:session:v1:default:{SAMPLE_KEY}");
    redis.command(&["set", &key, SAMPLE_RECORD]).await;
    let store = RedisStore::new(redis.url());
    let peeked = store.peek(SAMPLE_KEY, HOUR).await.unwrap();
    assert_eq!(peeked.as_deref(), Some(SAMPLE_RECORD));
    assert_eq!(redis.command(&["ttl", &key]).await, "-1");
    assert_holds_the_sample(store).await;
    let seconds: i64 = redis.command(&["ttl", &key]).await.parse().unwrap();
    assert!((86_000..=86_400).contains(&seconds), "{seconds}");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn stored_counts_are_continued() {
    let redis = Redis::start().await;
    let limit = RateLimit::per_hour(10).key(|uri: Uri| uri.query().map(str::to_owned));
    let client = limited(limit.redis(redis.url(), "api"));
    for (path, client_key) in [
        ("/open", "ip:127.0.0.1"),
        (
            "/open?ada",
            "key:_e5DDUC9V97qwYbNl5ADPQ8G-QmogG585ucXq3x9UCk",
        ),
    ] {
        let key = format!("linkroute:rate:v1:api:3600000:{client_key}");
        redis.command(&["set", &key, "9", "ex", "1000"]).await;
        client.get(path).await.assert_status(200);
        let refused = client.get(path).await.assert_status(429);
        let wait: u32 = refused.header("retry-after").unwrap().parse().unwrap();
        assert!((600..=1000).contains(&wait), "{wait}");

        redis.command(&["del", &key]).await;
        client.get(path).await.assert_status(200);
        let seconds: i64 = redis.command(&["ttl", &key]).await.parse().unwrap();
        assert!((3200..=3600).contains(&seconds), "{seconds}");
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn names_keep_apps_and_limits_apart() {
    let redis = Redis::start().await;
    let client = |name| {
        let store = RedisStore::new(redis.url()).namespace(name);
        let limit = RateLimit::per_hour(2).redis(redis.url(), name);
        app(Sessions::new().store(store)).wrap(limit).test()
    };
    let cookie = cookie_of(&client("shop").post("/login/ada").await);
    let me = |name| client(name).get("/me").header("cookie", &cookie);
    me("shop").await.assert_text("ada");
    me("shop").await.assert_status(429);
    me("blog").await.assert_status(200).assert_text("");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_restart_between_two_requests_goes_unnoticed() {
    let mut redis = Redis::start().await;
    let client = app(Sessions::new().store(RedisStore::new(redis.url()))).test();
    client.post("/login/ada").await;
    redis.stop().await;
    redis.restart().await;
    client.get("/me").await.assert_text("ada");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn only_the_first_request_waits_for_a_silent_redis() {
    let redis = Redis::start().await;
    let store = RedisStore::new(redis.url());
    let load = || store.load(SAMPLE_KEY, HOUR);
    load().await.unwrap();
    redis.signal("STOP").await;
    load().await.unwrap_err();
    for _ in 0..15 {
        let at_once = load().now_or_never();
        at_once.expect("no waiting").unwrap_err();
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
    }
    redis.signal("CONT").await;
    eventually(async || load().await.is_ok()).await;
}

#[test]
fn a_bad_url_does_not_start_and_is_not_shown() {
    let url = "http://:hush@127.0.0.1";
    let (store, limit) = (RedisStore::new(url), RateLimit::per_hour(1).redis(url, "a"));
    let shown = format!("{store:?} {limit:?}");
    let built = app(Sessions::new().store(store)).wrap(limit).build();
    let error = built.as_ref().unwrap_err();
    assert_eq!(error.problems().len(), 2);
    assert!(!format!("{shown} {error}").contains("hush"));
    assert_start_error(built, "the Redis URL");
}
