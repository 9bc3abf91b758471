//! What holds for every back end.
#![allow(dead_code, reason = "each feature uses a part")]

use std::time::Duration;

use linkroute::topics::{Hub, Subscription, TopicMessage};
use serde::{Deserialize, Serialize};

use crate::support::soon;

/// A message to the topic `7`, as version 1 sends it.
pub const SAMPLE: &str = "{\"version\":1,\"kind\":\"note\",\"topic\":\"7\"}\n{\"text\":\"Hi\"}";
pub const SAMPLE_PROBE: &str = r#"{"version":1,"probe":"5f1c0e2a9b7d3c44","gap":false}"#;

/// What [`next`] gives for a gap.
pub const GAP: &str = "(gap)";

#[derive(Debug, Serialize, Deserialize)]
pub struct Note {
    pub text: String,
}

impl TopicMessage for Note {
    const KIND: &str = "note";
}

/// It has the shape of a [`Note`], so only its kind tells them apart.
#[derive(Serialize, Deserialize)]
pub struct Secret {
    pub text: String,
}

impl TopicMessage for Secret {
    const KIND: &str = "secret";
}

pub fn note(text: impl Into<String>) -> Note {
    Note { text: text.into() }
}

pub async fn publish(hub: &Hub, topic: &str, text: &str) {
    hub.publish(topic, &note(text)).await.unwrap();
}

pub async fn subscribe(hub: &Hub, topic: &str) -> Subscription<Note> {
    soon(hub.subscribe(topic, None)).await.unwrap()
}

pub async fn next(notes: &mut Subscription<Note>) -> String {
    let next = soon(notes.recv()).await.expect("it goes on");
    next.map_or(GAP.to_owned(), |note| note.text.clone())
}

/// `from` and `to` stand for two instances, and a message can have about `limit` bytes.
pub async fn assert_sound(from: &Hub, to: &Hub, limit: usize) {
    let long = "x".repeat(500);
    let (long_a, long_b) = (format!("{long}a"), format!("{long}b"));
    let names = [
        "",
        "a",
        "A",
        "a ",
        "*",
        "a:b",
        "{a}",
        "\0",
        "a\0",
        "\r\n",
        "é😀",
        "\"; --'\\",
        &long_a,
        &long_b,
    ];
    let mut subscriptions = Vec::new();
    for name in names {
        subscriptions.push((name, subscribe(to, name).await));
        subscriptions.push((name, subscribe(from, name).await));
    }
    for name in names {
        let text = "not a note".to_owned();
        from.publish(name, &Secret { text }).await.unwrap();
        for text in [name, name, "last"] {
            publish(from, name, text).await;
        }
    }
    for (name, notes) in &mut subscriptions {
        for text in [*name, *name, "last"] {
            assert_eq!(next(notes).await, text);
        }
    }
    drop(subscriptions);
    assert_eq!((from.topic_count(), to.topic_count()), (0, 0));

    let mut notes = subscribe(to, "large").await;
    let too_large = note("é".repeat(limit / 2));
    let refusal = from.publish("large", &too_large).await.unwrap_err();
    assert_eq!(refusal.status(), 413);
    assert!(refusal.message().contains(&limit.to_string()), "{refusal}");
    let large = "x".repeat(limit - 60);
    publish(from, "large", &large).await;
    assert!(next(&mut notes).await == large);
}

/// `send` puts text on the hub's channel.
pub async fn assert_reads_the_samples(hub: &Hub, send: impl AsyncFn(&str)) {
    let mut notes = subscribe(hub, "7").await;
    send(SAMPLE_PROBE).await;
    for missed in [
        SAMPLE_PROBE.replace("false", "true"),
        SAMPLE.replace(":1,", ":2,"),
        SAMPLE.replace("text", "renamed"),
        "nonsense".to_owned(),
    ] {
        send(SAMPLE).await;
        assert_eq!(next(&mut notes).await, "Hi");
        send(&missed).await;
        assert_eq!(next(&mut notes).await, GAP, "{missed}");
    }
}

/// Asserts that the subscriber of the topic `7` gets a gap, and after that messages again.
pub async fn assert_recovers(from: &Hub, notes: &mut Subscription<Note>) {
    assert_eq!(next(notes).await, GAP);
    let arrives = async {
        loop {
            // It fails until the publisher has reconnected.
            let _ = from.publish("7", &note("back")).await;
            let wait = Duration::from_millis(100);
            while let Ok(text) = tokio::time::timeout(wait, next(notes)).await {
                if text == "back" {
                    return;
                }
            }
        }
    };
    soon(arrives).await;
}

/// Skips the five seconds that a link waits before a probe, or for it.
pub async fn skip_a_wait() {
    tokio::time::pause();
    tokio::time::advance(Duration::from_secs(5)).await;
    tokio::time::resume();
    tokio::time::sleep(Duration::from_millis(100)).await;
}
