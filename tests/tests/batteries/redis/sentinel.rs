//! A primary and its replica, watched by Sentinels.

use linkroute::middleware::RateLimit;
use linkroute::prelude::*;
use linkroute::session::{RedisStore, SessionStore, Sessions};

use super::server::{Redis, addresses, eventually};
use crate::session::model;
use crate::session::routes::app;
use crate::session::stores::{HOUR, assert_sound, put};

struct Deployment {
    primary: Redis,
    replica: Redis,
    sentinel: Redis,
}

/// It fails over only when told to, however loaded the machine is.
async fn sentinel_of(primary: &Redis, more: &str) -> Redis {
    let port = &primary.port;
    Redis::with_config(&format!(
        "sentinel monitor shop 127.0.0.1 {port} 2\nsentinel down-after-milliseconds shop 60000\n{more}"
    ))
    .await
}

impl Deployment {
    async fn start() -> Self {
        let primary = Redis::with_config("repl-diskless-sync-delay 0").await;
        let replica = Redis::with_config(&format!("replicaof 127.0.0.1 {}", primary.port)).await;
        primary.replicated().await;
        Self {
            sentinel: sentinel_of(&primary, "").await,
            primary,
            replica,
        }
    }

    fn url(&self) -> String {
        format!(
            "redis+sentinel://127.0.0.1:{}/shop?timeout_ms=3000",
            self.sentinel.port
        )
    }

    /// Until the Sentinel has looked at the replica, it refuses.
    async fn knows_the_replica(&self) {
        let replicas = async || {
            self.sentinel
                .command(&["sentinel", "replicas", "shop"])
                .await
        };
        eventually(async || replicas().await.contains("master-link-status\nok")).await;
    }

    async fn fail_over(&self) {
        let sentinel = &self.sentinel;
        eventually(async || {
            sentinel.command(&["sentinel", "failover", "shop"]).await;
            let address = sentinel.command(&["sentinel", "get-master-addr-by-name", "shop"]);
            address.await.ends_with(&self.replica.port)
        })
        .await;
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn the_session_store_is_sound_and_follows_the_model() {
    let redis = Deployment::start().await;
    let store = || RedisStore::new(redis.url());
    assert_sound(store(), store()).await;
    model::check(store(), 40).await;
}

async fn logged_in(url: &str) -> TestClient {
    let limit = RateLimit::per_hour(1000).redis(url, "api");
    let app = app(Sessions::new().store(RedisStore::new(url)));
    let client = app.wrap_at("/open", limit).test();
    client.post("/users/ada/login").await.assert_status(200);
    client
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn sessions_and_counts_outlive_a_crashed_or_silent_primary() {
    for signal in ["KILL", "STOP"] {
        let redis = Deployment::start().await;
        let client = logged_in(&redis.url()).await;
        let key = "linkroute:rate:v1:api:3600000:ip:127.0.0.1";
        redis.primary.command(&["set", key, "1000"]).await;
        client.get("/open").await.assert_status(429);
        redis.primary.replicated().await;
        redis.knows_the_replica().await;

        redis.primary.signal(signal).await;
        client.get("/user").await.assert_status(503);
        redis.fail_over().await;
        eventually(async || client.get("/user").await.text() == "ada").await;
        eventually(async || client.get("/open").await.status() == 429).await;
    }
}

/// The second Sentinel has missed the failover, and the old primary still takes writes.
#[tokio::test]
#[ignore = "needs redis-server"]
async fn writes_go_to_the_primary_of_the_newest_epoch() {
    let (old, new) = (Redis::start().await, Redis::start().await);
    let mut sentinels = [sentinel_of(&old, "").await, sentinel_of(&old, "").await];
    let url = format!(
        "redis+sentinel://{}/shop?timeout_ms=10000",
        addresses(&sentinels)
    );
    let store = RedisStore::new(&url);
    put(&store, "where", "old").await;
    new.command(&["set", "linkroute:session:v1:default:where", "new"])
        .await;

    let port = &new.port;
    let newer = format!("sentinel monitor shop 127.0.0.1 {port} 2\nsentinel config-epoch shop 1");
    sentinels[0].kill().await;
    sentinels[0].configure(&newer);
    sentinels[0].restart().await;
    let place = async |store: &RedisStore| store.load("where", HOUR).await.unwrap().unwrap();
    eventually(async || place(&store).await == "new").await;
    sentinels.reverse();
    let reversed = format!(
        "redis+sentinel://{}/shop?timeout_ms=10000",
        addresses(&sentinels)
    );
    for url in [url, reversed] {
        assert_eq!(place(&RedisStore::new(url)).await, "new");
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn one_answering_sentinel_is_enough_and_none_is_needed_once_connected() {
    let primary = Redis::start().await;
    let mut sentinels = Vec::new();
    for _ in 0..3 {
        sentinels.push(sentinel_of(&primary, "").await);
    }
    sentinels[0].signal("STOP").await;
    sentinels[1].kill().await;
    let url = format!(
        "redis+sentinel://{}/shop?timeout_ms=4000",
        addresses(&sentinels)
    );
    let client = logged_in(&url).await;
    sentinels[2].kill().await;
    client.get("/user").await.assert_text("ada");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn the_primary_and_the_sentinels_have_passwords_of_their_own() {
    let primary = Redis::with_config("requirepass p/1").await;
    let sentinel = sentinel_of(&primary, "requirepass s+2\nsentinel auth-pass shop p/1").await;
    let store = |rest| {
        let port = &sentinel.port;
        RedisStore::new(format!(
            "redis+sentinel://:p%2F1@127.0.0.1:{port}/{rest}&timeout_ms=5000"
        ))
    };
    put(&store("shop/3?sentinel_password=s+2"), "key", "a").await;
    let keyspace = primary.command(&["-a", "p/1", "info", "keyspace"]).await;
    assert!(keyspace.contains("db3:keys=1"), "{keyspace}");
    for (rest, reason) in [
        ("shop?sentinel_password=wrong", "WRONGPASS"),
        ("blog?sentinel_password=s+2", "No such master"),
    ] {
        let error = store(rest).load("key", HOUR).await.unwrap_err();
        assert!(format!("{error:#}").contains(reason), "{error:#}");
    }
}

#[cfg(feature = "topics")]
#[tokio::test]
#[ignore = "needs redis-server"]
async fn topics_are_sound_and_follow_a_failover() {
    use crate::topics::hubs::{assert_recovers, assert_sound, subscribe};

    let redis = Deployment::start().await;
    let [from, to] = [(); 2].map(|()| linkroute::topics::Hub::redis(redis.url()));
    assert_sound(&from, &to, 1 << 20).await;
    let mut notes = subscribe(&to, "7").await;
    redis.knows_the_replica().await;
    redis.fail_over().await;
    assert_recovers(&from, &mut notes).await;
    let listeners = ["pubsub", "numsub", "linkroute:topics:0:default"];
    eventually(async || redis.replica.command(&listeners).await.ends_with("\n2")).await;
}
