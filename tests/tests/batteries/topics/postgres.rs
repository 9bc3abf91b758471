#[path = "../../../support/postgres.rs"]
#[allow(clippy::duplicate_mod, reason = "each battery's tests stand alone")]
mod server;

use linkroute::topics::Hub;
use sqlx::postgres::{PgListener, PgPool, PgPoolOptions};

use self::server::Postgres;
use super::hubs::{
    GAP, SAMPLE, assert_reads_the_samples, assert_recovers, assert_sound, next, note, publish,
    skip_a_wait, subscribe,
};
use crate::support::soon;

/// That of the namespace `default` in the schema `public`.
const CHANNEL: &str = "linkroute_topics_654e9e2cdf656210d4e2f0ce68a26821";

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn it_is_sound_keeps_its_format_and_keeps_apps_apart() {
    let postgres = Postgres::start();
    let (pool, hub) = (postgres.pool(), Hub::postgres(postgres.pool()));
    let smallest = PgPoolOptions::new().max_connections(1);
    let other = Hub::postgres(smallest.connect_lazy_with(postgres.options()));
    assert_sound(&other, &hub, 7999).await;

    assert_reads_the_samples(&hub, async |text| {
        let notify = sqlx::query("SELECT pg_notify($1, $2)").bind(CHANNEL);
        notify.bind(text).execute(&pool).await.unwrap();
    })
    .await;
    let mut listener = PgListener::connect_with(&pool).await.unwrap();
    listener.listen(CHANNEL).await.unwrap();
    publish(&hub, "7", "Hi").await;
    while soon(listener.recv()).await.unwrap().payload() != SAMPLE {}

    let create = sqlx::query("CREATE SCHEMA staging");
    create.execute(&pool).await.unwrap();
    let staging = postgres.options().options([("search_path", "staging")]);
    let mut notes = subscribe(&hub, "8").await;
    for stranger in [
        Hub::postgres(PgPool::connect_lazy_with(staging)),
        Hub::postgres(pool.clone()).namespace("\"a\" long name".repeat(10)),
    ] {
        let mut own = subscribe(&stranger, "8").await;
        publish(&stranger, "8", "theirs").await;
        assert_eq!(next(&mut own).await, "theirs");
    }
    publish(&other, "8", "ours").await;
    assert_eq!(next(&mut notes).await, "ours");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_silent_listener_and_a_restart_are_gaps() {
    let postgres = Postgres::start();
    let impatient = PgPoolOptions::new().acquire_timeout(std::time::Duration::from_secs(2));
    let pool = impatient.connect_lazy_with(postgres.options());
    let hub = Hub::postgres(pool.clone());
    let mut notes = subscribe(&hub, "7").await;

    let listening = "SELECT pid FROM pg_stat_activity WHERE query LIKE 'LISTEN%'";
    let pid: i32 = sqlx::query_scalar(listening)
        .fetch_one(&pool)
        .await
        .unwrap();
    let signal = |name: &str| {
        let mut shell = std::process::Command::new("sh");
        let kill = shell.args(["-c", &format!("kill -{name} {pid}")]);
        assert!(kill.status().unwrap().success());
    };
    signal("STOP");
    publish(&hub, "7", "lost").await;
    skip_a_wait().await;
    skip_a_wait().await;
    let first = next(&mut notes).await;
    signal("CONT");
    assert_eq!(first, GAP);
    assert_recovers(&hub, &mut notes).await;

    let mut notes = subscribe(&hub, "7").await;
    postgres.stop();
    while next(&mut notes).await != GAP {}
    let refusal = hub.publish("7", &note("lost")).await.unwrap_err();
    assert_eq!(refusal.status(), 503);
    postgres.restart();
    assert_recovers(&hub, &mut notes).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer"]
async fn a_pooler_that_drops_notifications_is_a_gap() {
    let postgres = Postgres::start();
    let pooler = postgres.behind_pgbouncer();
    let hub = Hub::postgres(pooler.pool());
    let (mut notes, ()) = tokio::join!(subscribe(&hub, "7"), async {
        tokio::time::sleep(std::time::Duration::from_millis(300)).await;
        skip_a_wait().await;
    });
    assert_eq!(next(&mut notes).await, GAP);
}
