//! Topics on one server. Those on a cluster and behind Sentinels are tested with them.

use futures_util::StreamExt;
use linkroute::prelude::*;
use linkroute::topics::{Hub, Topics};

use super::server::{Redis, eventually};
use crate::support::{assert_refused, soon};
use crate::topics::hubs::{
    GAP, Note, SAMPLE, assert_reads_the_samples, assert_recovers, assert_sound, next, note,
    publish, skip_a_wait, subscribe,
};

const CHANNEL: &str = "linkroute:topics:0:default";

#[tokio::test]
#[ignore = "needs redis-server"]
async fn they_are_sound_with_the_documented_rights() {
    let user = "user app on >hush resetchannels &linkroute:* +publish +subscribe";
    let redis = Redis::with_config(user).await;
    let url = redis.url().replace("//", "//app:hush@") + "?timeout_ms=5000";
    assert_sound(&Hub::redis(&url), &Hub::redis(&url), 1 << 20).await;
    // The hubs have been dropped.
    eventually(async || redis.command(&["pubsub", "channels"]).await.is_empty()).await;
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn they_keep_their_format_and_keep_apps_apart() {
    let redis = Redis::start().await;
    let hub = Hub::redis(redis.url());
    let send = async |text: &str| drop(redis.command(&["publish", CHANNEL, text]).await);
    assert_reads_the_samples(&hub, send).await;
    let client = redis::Client::open(redis.url()).unwrap();
    let mut listener = client.get_async_pubsub().await.unwrap();
    listener.subscribe(CHANNEL).await.unwrap();
    publish(&hub, "7", "Hi").await;
    let mut heard = listener.on_message();
    while soon(heard.next()).await.unwrap().get_payload_bytes() != SAMPLE.as_bytes() {}

    let mut notes = subscribe(&hub, "8").await;
    let other_namespace = Hub::redis(redis.url()).namespace("blog");
    for stranger in [other_namespace, Hub::redis(redis.url() + "/1")] {
        let mut own = subscribe(&stranger, "8").await;
        publish(&stranger, "8", "theirs").await;
        assert_eq!(next(&mut own).await, "theirs");
    }
    publish(&hub, "8", "ours").await;
    assert_eq!(next(&mut notes).await, "ours");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_restart_is_a_gap_at_its_start_and_at_its_end() {
    let mut redis = Redis::start().await;
    let hub = Hub::redis(redis.url());
    let mut before = subscribe(&hub, "7").await;
    redis.stop().await;
    assert_eq!(next(&mut before).await, GAP);
    let refusal = hub.publish("7", &note("lost")).await.unwrap_err();
    assert_eq!(refusal.status(), 503);
    let started_meanwhile = Hub::redis(redis.url());
    let mut during = subscribe(&started_meanwhile, "7").await;
    assert_eq!(next(&mut during).await, GAP);

    redis.restart().await;
    for notes in [&mut before, &mut during] {
        assert_eq!(next(notes).await, GAP);
    }
    publish(&hub, "7", "back").await;
    for notes in [&mut before, &mut during] {
        assert_eq!(next(notes).await, "back");
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_silent_server_is_a_gap_and_a_quiet_one_is_not() {
    let redis = Redis::start().await;
    let hub = Hub::redis(redis.url());
    let mut notes = subscribe(&hub, "7").await;
    for probes in 2..5 {
        skip_a_wait().await;
        let stats = async || redis.command(&["info", "commandstats"]).await;
        let calls = format!("cmdstat_publish:calls={probes},");
        eventually(async || stats().await.contains(&calls)).await;
    }
    publish(&hub, "7", "still here").await;
    assert_eq!(next(&mut notes).await, "still here");

    redis.signal("STOP").await;
    skip_a_wait().await;
    assert_eq!(next(&mut notes).await, GAP);
    redis.signal("CONT").await;
    assert_recovers(&hub, &mut notes).await;
}

#[get("/")]
fn listen(_notes: Topics<Note>) {}

#[test]
fn a_bad_url_does_not_start() {
    assert_refused(app!(self).state(Hub::redis("http://a")), "the Redis URL");
}
