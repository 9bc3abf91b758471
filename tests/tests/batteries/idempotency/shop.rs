//! An app whose handlers count their runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use linkroute::idempotency::Idempotency;
use linkroute::prelude::*;
use linkroute::test::{TestRequest, TestResponse};
use serde_json::json;
use tokio::sync::watch;

#[derive(Clone, Default)]
pub struct Till {
    runs: Arc<AtomicUsize>,
    is_open: watch::Sender<bool>,
}

impl Till {
    pub fn ring(&self) -> String {
        format!("order {}", self.runs.fetch_add(1, SeqCst) + 1)
    }

    pub fn runs(&self) -> usize {
        self.runs.load(SeqCst)
    }

    /// Lets the slow handlers finish.
    pub fn open(&self) {
        self.is_open.send_replace(true);
    }

    async fn ring_slowly(&self) -> String {
        let order = self.ring();
        let mut is_open = self.is_open.subscribe();
        is_open.wait_for(|is_open| *is_open).await.unwrap();
        order
    }
}

#[any("/orders")]
fn order(till: State<Till>) -> (StatusCode, String) {
    (StatusCode::CREATED, till.ring())
}

#[post("/counts")]
fn count(till: State<Till>, Json(count): Json<u32>) -> Result<String> {
    let order = till.ring();
    match count {
        0 => Err(Error::unprocessable_entity(format!("{order} is empty"))),
        13 => panic!("an unlucky number"),
        _ => Ok(order),
    }
}

#[post("/slow")]
async fn slow(till: State<Till>) -> String {
    till.ring_slowly().await
}

#[post("/limited", timeout = "1s")]
async fn limited(till: State<Till>) -> String {
    till.ring_slowly().await
}

#[post("/cancellable", cancellable)]
async fn cancellable(till: State<Till>, _body: Bytes) -> String {
    till.ring_slowly().await
}

/// Everybody is `ada`, unless `x-caller` says otherwise.
pub fn by_caller() -> Idempotency {
    Idempotency::new(|headers: HeaderMap| match headers.get("x-caller") {
        Some(name) => Some(name.to_str().ok()?.to_owned()).filter(|name| name != "nobody"),
        None => Some("ada".to_owned()),
    })
}

pub fn app(till: &Till) -> App {
    app!(self).state(till.clone())
}

pub fn shop(middleware: impl IntoMiddleware) -> (TestClient, Till) {
    let till = Till::default();
    (app(&till).wrap(middleware).test(), till)
}

pub fn post(client: &TestClient, path: &str) -> TestRequest {
    client.post(path).header("idempotency-key", "k1")
}

/// On a paused clock, this returns once every task has done what it can.
pub async fn pass(seconds: u64) {
    tokio::time::sleep(Duration::from_secs(seconds)).await;
}

#[track_caller]
pub fn assert_replay(response: &TestResponse, text: &str) {
    response
        .assert_header("idempotent-replayed", "true")
        .assert_text(text);
}

#[track_caller]
pub fn assert_problem(response: &TestResponse, status: u16, name: &str) {
    let problem = json!({ "type": format!("/problems/idempotency-{name}") });
    response.assert_status(status).assert_json_matches(problem);
}
