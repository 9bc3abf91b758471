use std::sync::Arc;

use futures_util::FutureExt;
use linkroute::prelude::*;
use linkroute::topics::{Hub, TopicMessage, Topics};
use serde::{Deserialize, Serialize};

use super::hubs::{GAP, Note, assert_sound, next, publish, subscribe};
use crate::support::{Running, assert_refused, eventually};

#[tokio::test]
async fn it_is_sound() {
    let hub = Hub::memory();
    assert_sound(&hub, &hub.clone(), 1 << 20).await;
}

#[tokio::test]
async fn subscribers_share_one_value_and_get_nothing_earlier() {
    let hub = Hub::memory();
    let mut first = subscribe(&hub, "7").await;
    publish(&hub, "7", "early").await;
    let mut second = subscribe(&hub, "7").await;
    publish(&hub, "7", "late").await;
    assert_eq!(next(&mut first).await, "early");
    let (one, other) = (first.recv().await.unwrap(), second.recv().await.unwrap());
    assert!(Arc::ptr_eq(&one.unwrap(), &other.unwrap()));
    drop(first);
    assert_eq!(hub.topic_count(), 1);
    drop(second);
    publish(&hub, "8", "to nobody").await;
    assert_eq!(hub.topic_count(), 0);
}

#[tokio::test]
async fn only_a_subscriber_that_falls_behind_gets_a_gap() {
    let hub = Hub::memory();
    let (mut slow, mut quick) = (subscribe(&hub, "7").await, subscribe(&hub, "7").await);
    let reader = tokio::spawn(async move {
        for number in 0..1025 {
            assert_eq!(next(&mut quick).await, number.to_string());
        }
    });
    for number in 0..1025 {
        publish(&hub, "7", &number.to_string()).await;
    }
    reader.await.unwrap();
    assert_eq!(next(&mut slow).await, GAP);
    assert_eq!(next(&mut slow).await, "1024");
    assert!(slow.recv().now_or_never().is_none());
}

#[tokio::test]
async fn a_backlog_of_large_messages_is_limited_too() {
    let hub = Hub::memory();
    let (mut slow, large) = (subscribe(&hub, "7").await, "x".repeat(1_000_000));
    for _ in 0..9 {
        publish(&hub, "7", &large).await;
    }
    assert!(next(&mut slow).await == GAP);
    assert!(next(&mut slow).await == large);
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_missed_while_a_topic_comes_and_goes() {
    let hub = Hub::memory();
    let mut tasks = tokio::task::JoinSet::new();
    for task in 0..4 {
        let hub = hub.clone();
        tasks.spawn(async move {
            for round in 0..500 {
                let (mut notes, own) = (subscribe(&hub, "7").await, format!("{task} {round}"));
                publish(&hub, "7", &own).await;
                while ![&*own, GAP].contains(&&*next(&mut notes).await) {}
            }
        });
    }
    tasks.join_all().await;
    assert_eq!(hub.topic_count(), 0);
}

#[derive(Serialize, Deserialize)]
struct Reading(f64);

impl TopicMessage for Reading {
    const KIND: &str = "note";
}

#[tokio::test]
async fn a_message_that_does_not_decode_is_a_gap() {
    let hub = Hub::memory();
    let mut readings = hub.subscribe::<Reading>(7, None).await.unwrap();
    for value in [f64::NAN, f64::NAN, 1.0] {
        hub.publish(7, &Reading(value)).await.unwrap();
    }
    assert!(readings.recv().await.unwrap().is_err());
    assert!(readings.recv().await.unwrap().is_ok());
}

mod waiting {
    use super::*;

    #[get("/")]
    async fn wait(notes: Topics<Note>) -> String {
        format!("{:?}", notes.subscribe(7).await.recv().await)
    }
}

mod clashing {
    use super::*;

    #[get("/readings")]
    fn readings(_readings: Topics<Reading>) {}
}

#[test]
fn an_app_without_a_hub_does_not_start() {
    assert_refused(app!(waiting), "Hub");
}

#[tokio::test]
async fn two_types_cannot_have_one_kind() {
    let clash = "both have the `TopicMessage::KIND` \"note\"";
    assert_refused(app!(waiting, clashing).state(Hub::memory()), clash);

    let hub = Hub::memory();
    let _notes = subscribe(&hub, "7").await;
    let error = hub.publish(7, &Reading(1.0)).await.unwrap_err();
    assert!(format!("{error:#}").contains(clash), "{error:#}");
    hub.subscribe::<Reading>(7, None).await.unwrap_err();
}

#[tokio::test]
async fn subscriptions_of_handlers_and_tasks_end_at_shutdown() {
    let hub = Hub::memory();
    let own = hub.clone();
    let app = app!(waiting).state(hub.clone()).task(async move |tasks| {
        let mut notes = own.subscribe::<Note>(8, tasks.shutdown()).await?;
        while notes.recv().await.is_some() {}
        Ok(())
    });
    let server = Running::start(app).await;
    let response = tokio::spawn(server.client().get("/").into_future());
    eventually(|| hub.topic_count() == 2).await;
    server.stop().await;
    response.await.unwrap().assert_text("None");
    assert_eq!(hub.topic_count(), 0);
}
