//! Clients that leave, processes that crash, and stores that fail.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use linkroute::prelude::*;
use linkroute::session::{MemoryStore, SessionStore};
use serde_json::Value;
use tokio::time::timeout;

use super::shop::{assert_problem, assert_replay, by_caller, pass, post, shop};
use super::stores::{SAMPLE_ANSWER, SAMPLE_CLAIM, SAMPLE_KEY, assert_opens_the_sample};
use crate::support::piped_body;

const SECOND: Duration = Duration::from_secs(1);

/// A store with room for one key, whose faults the test sets. Its entry never expires.
#[derive(Clone, Default)]
struct Faulty(Arc<Mutex<Faults>>);

#[derive(Default)]
struct Faults {
    entry: Option<String>,
    is_away: bool,
    is_silent: bool,
    /// Each swap is sent twice, as after a lost connection.
    resends: bool,
    max_length: Option<usize>,
}

impl Faulty {
    fn faults(&self) -> MutexGuard<'_, Faults> {
        self.0.lock().unwrap()
    }

    fn holding(entry: &str) -> Self {
        let store = Self::default();
        store.faults().entry = Some(entry.to_owned());
        store
    }

    /// Does what time would, since the paused clock does not move the date.
    fn expire(&self) {
        let mut faults = self.faults();
        let mut entry: Value = faults.entry.as_ref().unwrap().parse().unwrap();
        entry["expires"] = 0.into();
        faults.entry = Some(entry.to_string());
    }
}

impl SessionStore for Faulty {
    async fn load(&self, _: &str, _: Duration) -> Result<Option<String>> {
        if self.faults().is_silent {
            std::future::pending::<()>().await;
        }
        let faults = self.faults();
        (!faults.is_away)
            .then(|| faults.entry.clone())
            .ok_or(Error::internal("away"))
    }

    async fn swap(
        &self,
        _: &str,
        old: Option<&str>,
        new: Option<&str>,
        _: Duration,
    ) -> Result<bool> {
        let mut faults = self.faults();
        if faults.is_away
            || faults
                .max_length
                .is_some_and(|max| new.map_or(0, str::len) > max)
        {
            return Err(Error::internal("refused"));
        }
        let is_swapped = faults.entry.as_deref() == old;
        if is_swapped {
            faults.entry = new.map(str::to_owned);
        }
        Ok(is_swapped && !(faults.resends && old.is_none()))
    }
}

#[tokio::test(start_paused = true)]
async fn a_client_that_left_finds_its_answer() {
    let (client, till) = shop(by_caller());
    assert!(timeout(SECOND, post(&client, "/slow")).await.is_err());
    let overlapping = post(&client, "/slow")
        .await
        .assert_header("retry-after", "1");
    assert_problem(&overlapping, 409, "key-in-use");
    assert_problem(&post(&client, "/orders").await, 422, "key-reused");
    till.open();
    pass(1).await;
    assert_replay(&post(&client, "/slow").await, "order 1");
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_handler_does_not_run_again() {
    let (client, till) = shop(by_caller());
    assert!(
        timeout(SECOND, post(&client, "/cancellable"))
            .await
            .is_err()
    );
    pass(1).await;
    assert_problem(&post(&client, "/cancellable").await, 410, "answer-lost");
    assert_eq!(till.runs(), 1);
}

#[tokio::test(start_paused = true)]
async fn an_upload_that_broke_off_can_be_retried() {
    for path in ["/counts", "/cancellable"] {
        let (client, till) = shop(by_caller());
        till.open();
        let (chunks, body) = piped_body();
        chunks.send("1".into()).unwrap();
        let broken = post(&client, path)
            .header("content-type", "application/json")
            .body(body);
        assert!(timeout(SECOND, broken).await.is_err());
        // Longer than the server waits for a stalled body.
        pass(120).await;
        post(&client, path).json(12).await.assert_text("order 1");
    }
}

#[tokio::test(start_paused = true)]
async fn the_key_of_a_crashed_process_goes_to_one_retry() {
    let (client, till) = shop(by_caller().store(Faulty::holding(SAMPLE_CLAIM)));
    let retry = || post(&client, "/orders").body("tea").into_future();
    let (one, other) = tokio::join!(retry(), retry());
    assert!(one.status() == 201 || other.status() == 201);
    assert_replay(&retry().await, "order 1");
    assert_eq!(till.runs(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_slow_handler_keeps_its_key_even_if_the_lease_seems_over() {
    let store = Faulty::default();
    let (client, till) = shop(by_caller().store(store.clone()).ttl(60 * SECOND));
    let first = tokio::spawn(post(&client, "/slow").into_future());
    pass(601).await;
    store.expire();
    assert_problem(&post(&client, "/slow").await, 409, "key-in-use");
    till.open();
    first.await.unwrap().assert_text("order 1");
    assert_replay(&post(&client, "/slow").await, "order 1");
}

#[tokio::test(start_paused = true)]
async fn nothing_runs_while_the_store_is_away_silent_or_full() {
    let faults: [fn(&mut Faults); 4] = [
        |faults| faults.is_away = true,
        |faults| faults.is_silent = true,
        |faults| faults.max_length = Some(0),
        |faults| faults.entry = Some(SAMPLE_ANSWER.replace(r#""version":1"#, r#""version":2"#)),
    ];
    for fault in faults {
        let store = Faulty::default();
        fault(&mut store.faults());
        let (client, till) = shop(by_caller().store(store));
        post(&client, "/orders")
            .await
            .assert_status(503)
            .assert_header("retry-after", "1");
        assert_eq!(till.runs(), 0);
        client.post("/orders").await.assert_status(201);
    }
}

#[tokio::test(start_paused = true)]
async fn an_answer_is_saved_after_an_outage_that_outlasts_the_lease() {
    let store = Faulty::default();
    let (client, till) = shop(by_caller().store(store.clone()));
    let first = tokio::spawn(post(&client, "/slow").into_future());
    pass(1).await;
    store.faults().is_away = true;
    till.open();
    first.await.unwrap().assert_text("order 1");
    post(&client, "/slow").await.assert_status(503);
    pass(601).await;
    store.expire();
    store.faults().is_away = false;
    assert_replay(&post(&client, "/slow").await, "order 1");
}

#[tokio::test(start_paused = true)]
async fn an_answer_that_the_store_refuses_still_uses_up_the_key() {
    let store = Faulty::default();
    store.faults().max_length = Some(SAMPLE_CLAIM.len() + 60);
    let (client, _) = shop(by_caller().store(store));
    post(&client, "/orders").await.assert_text("order 1");
    client.wait_for_tasks().await;
    assert_problem(&post(&client, "/orders").await, 410, "answer-lost");
}

#[tokio::test]
async fn a_store_without_peek_opens_the_sample() {
    assert_opens_the_sample(Faulty::default()).await;
}

#[tokio::test]
async fn a_claim_that_was_sent_twice_is_still_ours() {
    let store = Faulty::default();
    store.faults().resends = true;
    let (client, _) = shop(by_caller().store(store));
    post(&client, "/orders").await.assert_text("order 1");
    assert_replay(&post(&client, "/orders").await, "order 1");
}

#[tokio::test(start_paused = true)]
async fn a_replay_does_not_put_off_the_expiry() {
    let (client, _) = shop(by_caller().ttl(60 * SECOND));
    post(&client, "/orders").await.assert_text("order 1");
    pass(59).await;
    assert_replay(&post(&client, "/orders").await, "order 1");
    pass(2).await;
    post(&client, "/orders").await.assert_text("order 2");
}

#[tokio::test]
async fn an_answer_expires_also_in_a_store_that_keeps_it() {
    let store = Faulty::holding(SAMPLE_ANSWER);
    store.expire();
    let (client, _) = shop(by_caller().store(store));
    post(&client, "/counts")
        .json(1)
        .await
        .assert_text("order 1");
}

#[tokio::test(start_paused = true)]
async fn a_full_memory_store_refuses_new_keys_and_evicts_nothing() {
    let store = MemoryStore::new().max_size(2048);
    let day = Duration::from_hours(24);
    store
        .swap(SAMPLE_KEY, None, Some("a session"), day)
        .await
        .unwrap();
    let (client, till) = shop(by_caller().store(store.clone()));
    let send = |key: usize| client.post("/orders").header("idempotency-key", key);
    for key in 1..=20 {
        send(key).await;
    }
    let admitted = till.runs();
    assert!((2..10).contains(&admitted), "{admitted}");
    send(21).await.assert_status(503);
    assert!(store.peek(SAMPLE_KEY, day).await.unwrap().is_some());
    for key in 0..20 {
        store
            .swap(&key.to_string(), None, Some("a session"), day)
            .await
            .unwrap();
    }
    for key in 1..=admitted {
        assert_replay(&send(key).await, &format!("order {key}"));
    }
    tokio::time::advance(day).await;
    send(21).await.assert_status(201);
}
