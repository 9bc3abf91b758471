//! Requests to Node: to the renderer, or to Vite in development.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioExecutor;
use serde_json::Value;

use super::shell::{Rendered, Shell};
use crate::extend::log_error;
use crate::{Body, Error, Result};

const MAX_ANSWER: usize = 16 << 20;

/// Node drops an idle connection after five seconds, and a request sent just then would be lost.
const IDLE: Duration = Duration::from_secs(3);

/// How long the same failure stays out of the log.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub(super) struct Node {
    client: Client<HttpConnector, Body>,
    last_logged: Mutex<Option<(String, Instant)>>,
}

impl Node {
    pub(super) fn new() -> Self {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        Self {
            client: Client::builder(TokioExecutor::new())
                .pool_idle_timeout(IDLE)
                .build(connector),
            last_logged: Mutex::new(None),
        }
    }

    /// `None` leaves the page to the browser.
    pub(super) async fn render(
        &self,
        url: &str,
        page_json: String,
        timeout: Duration,
    ) -> Option<Rendered> {
        let request = http::Request::post(url)
            .header(CONTENT_TYPE, "application/json")
            .body(page_json.into());
        let answer = self.ask(request, timeout).await;
        // Vite answers `null` while it warms up.
        let rendered =
            answer.and_then(|json| Ok(serde_json::from_slice::<Option<Rendered>>(&json)?));
        rendered
            .inspect_err(|cause| {
                self.log(format!(
                    "the renderer at {url} failed, so the page renders in the browser: {cause:#}"
                ));
            })
            .ok()?
    }

    pub(super) async fn shell(&self, url: &str, timeout: Duration) -> Option<Shell> {
        let answer = self
            .ask(http::Request::get(url).body(Body::empty()), timeout)
            .await;
        let shell = answer.and_then(|html| {
            Shell::parse(&String::from_utf8_lossy(&html)).map_err(Error::internal)
        });
        shell
            .inspect_err(|cause| self.log(format!("cannot use {url}: {cause:#}")))
            .ok()
    }

    async fn ask(
        &self,
        request: http::Result<http::Request<Body>>,
        timeout: Duration,
    ) -> Result<Bytes> {
        let exchange = async {
            let (head, body) = self.client.request(request?).await?.into_parts();
            let body = Body::new(body).limited(MAX_ANSWER).bytes().await?;
            if head.status.is_success() {
                return Ok(body);
            }
            let details: Value = serde_json::from_slice(&body).unwrap_or_default();
            let details = ["component", "error", "sourceLocation"]
                .iter()
                .filter_map(|&name| details[name].as_str());
            let status = format!("it answered {}", head.status);
            Err(Error::internal(
                details.fold(status, |message, detail| message + ": " + detail),
            ))
        };
        let late = |_| Error::internal(format!("it gave no answer within {timeout:?}"));
        tokio::time::timeout(timeout, exchange)
            .await
            .map_err(late)?
    }

    fn log(&self, message: String) {
        let mut last = self
            .last_logged
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if !last
            .as_ref()
            .is_some_and(|(known, when)| *known == message && when.elapsed() < LOG_INTERVAL)
        {
            log_error(format_args!("{message}"));
            *last = Some((message, Instant::now()));
        }
    }
}
