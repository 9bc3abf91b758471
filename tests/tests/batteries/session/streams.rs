//! Event streams whose session ends. The clock is paused, so the waits take no time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use linkroute::prelude::*;
use linkroute::session::{MemoryStore, Session, SessionStore, Sessions};
use tokio::task::JoinHandle;
use tokio::time::sleep;
use tower::ServiceExt;

use crate::support::cookie_of;

#[get("/feed")]
#[post("/feed")]
fn feed(_session: Session, sent: HeaderMap) -> impl IntoResponse {
    let silence = futures_util::stream::pending::<std::io::Result<Bytes>>();
    let media = [("content-type", sent["accept"].clone())];
    (media, Body::from_stream(silence))
}

#[post("/logout-later")]
fn log_out_later(session: Session) {
    tokio::spawn(async move {
        sleep(Duration::from_secs(1)).await;
        session.destroy();
    });
}

#[derive(Clone, Default)]
struct Flaky {
    store: MemoryStore,
    is_away: Arc<AtomicBool>,
}

impl SessionStore for Flaky {
    async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        self.store.load(key, ttl).await
    }

    async fn peek(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        if self.is_away.load(SeqCst) {
            return Err(Error::internal("connection refused"));
        }
        self.store.peek(key, ttl).await
    }

    async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> Result<bool> {
        self.store.swap(key, old, new, ttl).await
    }
}

/// A browser that is logged in to one process, and has a stream open to another.
struct Tab {
    browser: TestClient,
    store: Flaky,
    /// Returns whether the stream ended cleanly.
    stream: JoinHandle<bool>,
}

impl Tab {
    async fn open(method: Method) -> Self {
        Self::open_as(method, "text/event-stream; charset=utf-8").await
    }

    async fn open_as(method: Method, media: &str) -> Self {
        let store = Flaky::default();
        let process = || {
            let sessions = Sessions::new().idle_timeout(Duration::from_mins(10));
            app!(self, super::routes).wrap(sessions.store(store.clone()))
        };
        let browser = process().test();
        let cookie = cookie_of(&browser.post("/users/ada/login").await);
        let mut request = Request::new(Body::empty());
        (*request.method_mut(), *request.uri_mut()) = (method, "/feed".parse().unwrap());
        let cookie = cookie.parse().unwrap();
        request.headers_mut().insert("cookie", cookie);
        request
            .headers_mut()
            .insert("accept", media.parse().unwrap());
        let response = process().build().unwrap().oneshot(request).await.unwrap();
        let stream = tokio::spawn(async { response.into_body().bytes().await.is_ok() });
        Self {
            browser,
            store,
            stream,
        }
    }

    async fn is_open_after(&self, seconds: u64) -> bool {
        sleep(Duration::from_secs(seconds)).await;
        !self.stream.is_finished()
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_outlives_renewals_and_ends_within_ten_seconds_of_any_logout() {
    for logout in [
        "/logout",
        "/logout-later",
        "/users/ada/logout",
        "/users/ada/password",
        "/users/bob/login",
    ] {
        let tab = Tab::open(Method::GET).await;
        for renewal in ["/renew", "/users/ada/login"] {
            tab.browser.post(renewal).await.assert_status(200);
            tab.browser.post(renewal).await.assert_status(200);
            assert!(tab.is_open_after(90).await, "{renewal}");
        }
        tab.browser.post(logout).await.assert_status(200);
        assert!(!tab.is_open_after(10).await, "{logout}");
        assert!(tab.stream.await.unwrap());
    }
}

#[tokio::test(start_paused = true)]
async fn a_streamed_answer_that_is_cut_does_not_look_whole() {
    let tab = Tab::open(Method::POST).await;
    tab.browser.post("/logout").await;
    assert!(!tab.stream.await.unwrap());
}

#[tokio::test(start_paused = true)]
async fn lines_of_json_are_cut_because_they_may_be_an_export() {
    let tab = Tab::open_as(Method::GET, "Application/X-NDJSON ; charset=utf-8").await;
    assert!(tab.is_open_after(30).await);
    tab.browser.post("/logout").await;
    assert!(!tab.is_open_after(10).await);
    assert!(!tab.stream.await.unwrap());
}

#[tokio::test(start_paused = true)]
async fn a_stream_outlives_a_short_outage_but_not_a_long_one() {
    let tab = Tab::open(Method::GET).await;
    for (is_away, seconds, is_open) in [(true, 50, true), (false, 10, true), (true, 70, false)] {
        tab.store.is_away.store(is_away, SeqCst);
        assert_eq!(tab.is_open_after(seconds).await, is_open);
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_does_not_keep_an_idle_session_alive() {
    let tab = Tab::open(Method::GET).await;
    assert!(tab.is_open_after(590).await);
    assert!(!tab.is_open_after(20).await);
    tab.browser.get("/user").await.assert_text("");
}

#[tokio::test(start_paused = true)]
async fn the_store_is_left_alone_once_the_client_has_gone() {
    let tab = Tab::open(Method::GET).await;
    assert!(tab.is_open_after(10).await);
    let holders = Arc::strong_count(&tab.store.is_away);
    tab.stream.abort();
    sleep(Duration::from_secs(1)).await;
    assert_eq!(Arc::strong_count(&tab.store.is_away), holders - 1);
}
