//! A cluster of three primaries, of which the first has a replica.

use linkroute::middleware::RateLimit;
use linkroute::session::{RedisStore, SessionStore, Sessions};

use super::limited;
use super::server::{Redis, addresses, eventually, free_port};
use crate::session::model;
use crate::session::routes::app;
use crate::session::stores::{HOUR, assert_sound, put};

const REPLICA: usize = 3;

struct Cluster(Vec<Redis>);

impl Cluster {
    /// It fails over only when told to, however loaded the machine is.
    async fn start() -> Self {
        let mut nodes: Vec<(Redis, String)> = Vec::new();
        for slots in [
            Some(["0", "5460"]),
            Some(["5461", "10922"]),
            Some(["10923", "16383"]),
            None,
        ] {
            let bus = free_port();
            let node = Redis::with_config(&format!(
                "cluster-enabled yes\ncluster-port {bus}\ncluster-node-timeout 60000\nrepl-diskless-sync-delay 0"
            ))
            .await;
            let epoch = (nodes.len() + 1).to_string();
            node.command(&["cluster", "set-config-epoch", &epoch]).await;
            if let Some([first, last]) = slots {
                node.command(&["cluster", "addslotsrange", first, last])
                    .await;
            }
            for (other, bus) in &nodes {
                node.command(&["cluster", "meet", "127.0.0.1", &other.port, bus])
                    .await;
            }
            nodes.push((node, bus));
        }
        let cluster = Self(nodes.into_iter().map(|(node, _)| node).collect());
        let replicate = ["cluster", "replicate", &cluster.id(0).await];
        eventually(async || cluster.0[REPLICA].command(&replicate).await == "OK").await;
        for node in &cluster.0 {
            let info = async || node.command(&["cluster", "info"]).await;
            eventually(async || info().await.contains("cluster_state:ok")).await;
        }
        cluster.0[0].replicated().await;
        cluster
    }

    fn url(&self) -> String {
        format!("redis+cluster://{}?timeout_ms=2000", addresses(&self.0))
    }

    async fn id(&self, node: usize) -> String {
        self.0[node].command(&["cluster", "myid"]).await
    }

    async fn slot(&self, key: &str) -> String {
        self.0[1]
            .command(&["cluster", "keyslot", &redis_key(key)])
            .await
    }

    /// A session key that this primary holds.
    async fn key_on(&self, node: usize) -> String {
        for key in (0..100).map(|number| format!("key{number}")) {
            if self.slot(&key).await.parse::<usize>().unwrap() / 5462 == node {
                return key;
            }
        }
        unreachable!("a hundred keys cover three shards")
    }
}

fn redis_key(key: &str) -> String {
    format!("linkroute:session:v1:default:{key}")
}

async fn holds(store: &RedisStore, key: &str, text: &str) -> bool {
    let loaded = store.load(key, HOUR).await;
    loaded.is_ok_and(|loaded| loaded.as_deref() == Some(text))
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn the_session_store_is_sound_and_follows_the_model() {
    let cluster = Cluster::start().await;
    let store = || RedisStore::new(cluster.url());
    assert_sound(store(), store()).await;
    model::check(store(), 40).await;
    for node in &cluster.0 {
        assert_ne!(node.command(&["dbsize"]).await, "0");
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn limits_share_their_counts_and_a_plain_url_is_explained() {
    let cluster = Cluster::start().await;
    let clients = [(); 2].map(|()| limited(RateLimit::per_hour(3).redis(cluster.url(), "api")));
    for (client, status) in clients.iter().cycle().zip([200, 200, 200, 429, 429]) {
        client.get("/open").await.assert_status(status);
    }
    let plain = RedisStore::new(cluster.0[0].url() + "?timeout_ms=5000");
    let error = plain
        .load(&cluster.key_on(1).await, HOUR)
        .await
        .unwrap_err();
    assert!(
        format!("{error:#}").contains("redis+cluster://"),
        "{error:#}"
    );
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn sessions_outlive_a_crashed_or_silent_primary() {
    for signal in ["KILL", "STOP"] {
        let cluster = Cluster::start().await;
        let store = RedisStore::new(cluster.url());
        let (lost, spared) = (cluster.key_on(0).await, cluster.key_on(1).await);
        put(&store, &lost, "a").await;
        put(&store, &spared, "b").await;
        let client = app(Sessions::new().store(store.clone())).test();
        client.post("/users/ada/login").await.assert_status(200);
        cluster.0[0].replicated().await;

        cluster.0[0].signal(signal).await;
        store.load(&lost, HOUR).await.unwrap_err();
        assert!(holds(&store, &spared, "b").await);
        cluster.0[REPLICA]
            .command(&["cluster", "failover", "takeover"])
            .await;
        eventually(async || holds(&store, &lost, "a").await).await;
        eventually(async || client.get("/user").await.text() == "ada").await;
        // An instance that starts now has the dead node first in its URL.
        let started_later = RedisStore::new(cluster.url());
        eventually(async || holds(&started_later, &lost, "a").await).await;
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn no_call_fails_while_a_slot_moves() {
    let cluster = Cluster::start().await;
    let (store, key) = (RedisStore::new(cluster.url()), cluster.key_on(1).await);
    let (from, to, slot) = (&cluster.0[1], &cluster.0[2], cluster.slot(&key).await);
    let (from_id, to_id) = (cluster.id(1).await, cluster.id(2).await);
    put(&store, &key, "0").await;
    let steps: [(_, &[&str]); 5] = [
        (to, &["cluster", "setslot", &slot, "importing", &from_id]),
        (from, &["cluster", "setslot", &slot, "migrating", &to_id]),
        (
            from,
            &[
                "migrate",
                "127.0.0.1",
                &to.port,
                &redis_key(&key),
                "0",
                "10000",
            ],
        ),
        (to, &["cluster", "setslot", &slot, "node", &to_id]),
        (from, &["cluster", "setslot", &slot, "node", &to_id]),
    ];
    for (number, (node, step)) in steps.into_iter().enumerate() {
        assert_eq!(node.command(step).await, "OK");
        let (old, new) = (number.to_string(), (number + 1).to_string());
        assert!(
            store
                .swap(&key, Some(&old), Some(&new), HOUR)
                .await
                .unwrap()
        );
        assert!(holds(&store, &key, &new).await);
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn connections_that_the_nodes_closed_while_idle_go_unnoticed() {
    let cluster = Cluster::start().await;
    let (store, key) = (RedisStore::new(cluster.url()), cluster.key_on(0).await);
    put(&store, &key, "a").await;
    for node in &cluster.0 {
        node.command(&["client", "kill", "type", "normal"]).await;
    }
    assert_eq!(store.load(&key, HOUR).await.unwrap().unwrap(), "a");
}

/// If it had been applied, repeating it would report a conflict, and `update` would count twice.
#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_write_whose_connection_breaks_is_not_sent_again() {
    let cluster = Cluster::start().await;
    let store = RedisStore::new(cluster.url().replace("=2000", "=10000"));
    let (key, node) = (cluster.key_on(1).await, &cluster.0[1]);
    put(&store, &key, "a").await;
    node.command(&["client", "pause", "60000", "write"]).await;
    let cut = async {
        let clients = async || node.command(&["info", "clients"]).await;
        eventually(async || clients().await.contains("blocked_clients:1")).await;
        node.command(&["client", "kill", "type", "normal"]).await;
        node.command(&["client", "unpause"]).await;
    };
    let (swapped, ()) = tokio::join!(store.swap(&key, Some("a"), Some("b"), HOUR), cut);
    swapped.unwrap_err();
    assert!(holds(&store, &key, "a").await);
}

#[cfg(feature = "topics")]
#[tokio::test]
#[ignore = "needs redis-server"]
async fn topics_are_sound_and_report_a_moved_slot_and_a_failover() {
    use crate::topics::hubs::{assert_recovers, assert_sound, subscribe};

    let cluster = Cluster::start().await;
    let [from, to] = [(); 2].map(|()| linkroute::topics::Hub::redis(cluster.url()));
    assert_sound(&from, &to, 1 << 20).await;

    let mut notes = subscribe(&to, "7").await;
    let slot = ["cluster", "keyslot", "linkroute:topics:0:default"];
    let (slot, first) = (cluster.0[0].command(&slot).await, cluster.id(0).await);
    assert!(slot.parse::<u16>().unwrap() > 5460, "it starts elsewhere");
    let importing = [
        "cluster",
        "setslot",
        &slot,
        "importing",
        &cluster.id(1).await,
    ];
    assert_eq!(cluster.0[0].command(&importing).await, "OK");
    for node in &cluster.0[..REPLICA] {
        let assign = ["cluster", "setslot", &slot, "node", &first];
        assert_eq!(node.command(&assign).await, "OK");
    }
    assert_recovers(&from, &mut notes).await;

    let replica = &cluster.0[REPLICA];
    let slots = async |node: &Redis| node.command(&["cluster", "nodes"]).await;
    eventually(async || slots(replica).await.contains(&format!("0-5460 {slot}"))).await;
    let mut notes = subscribe(&to, "7").await;
    cluster.0[0].signal("KILL").await;
    replica.command(&["cluster", "failover", "takeover"]).await;
    assert_recovers(&from, &mut notes).await;
}
