//! Sending a call, up to the head of its answer.

use http::header::CONTENT_LENGTH;
use http::request::Parts;
use http_body::Body as _;
use hyper::body::Incoming;
use hyper_util::client::legacy;

use super::Client;
use super::error::Fault;
use crate::batteries::outbound::http_client::with_causes;
#[cfg(feature = "opentelemetry")]
use crate::batteries::telemetry::CallParent;
use crate::{Body, Request, Response};

/// A client, with what one call passes on from the request that it is made in.
pub(super) struct Sender {
    pub(super) client: Client,
    #[cfg(feature = "opentelemetry")]
    parent: Option<CallParent>,
}

impl Sender {
    pub(super) fn new(client: Client) -> Self {
        #[cfg(feature = "request-id")]
        let client = {
            let mut client = client;
            let id = crate::middleware::RequestId::current_header();
            client.headers.extend(id);
            client
        };
        Self {
            client,
            #[cfg(feature = "opentelemetry")]
            parent: CallParent::current(),
        }
    }

    /// A server may close a pooled connection just as a request is sent on it. Nothing says whether
    /// that request has run, so only one with a safe method is sent again, and only once.
    pub(super) async fn send(&self, request: Request) -> Result<Response<Incoming>, Fault> {
        let (mut head, body) = request.into_parts();
        let url = self.client.url(&head.uri);
        head.uri = url.map_err(|cause| Fault::Unsendable(cause.to_string()))?;
        for (name, value) in &self.client.headers {
            head.headers.entry(name).or_insert_with(|| value.clone());
        }
        let is_empty = body.is_end_stream();
        if is_empty && !head.method.is_safe() {
            // Some proxies answer 411 to a POST that does not state its length.
            head.headers.insert(CONTENT_LENGTH, 0.into());
        }
        let again = (is_empty && head.method.is_safe()).then(|| head.clone());
        let outcome = match (self.attempt(head, body, 0).await, again) {
            (Err(cause), Some(head)) if !cause.is_connect() => {
                self.attempt(head, Body::empty(), 1).await
            }
            (outcome, _) => outcome,
        };
        outcome.map_err(|cause| Fault::NoAnswer(with_causes(&cause)))
    }

    #[cfg_attr(
        not(feature = "opentelemetry"),
        allow(unused_mut, unused_variables, reason = "only a span needs these")
    )]
    async fn attempt(
        &self,
        mut head: Parts,
        body: Body,
        earlier_attempts: usize,
    ) -> Result<Response<Incoming>, legacy::Error> {
        #[cfg(feature = "opentelemetry")]
        let end = (self.parent.as_ref()).and_then(|span| span.start(&mut head, earlier_attempts));
        let outcome = self
            .client
            .pool
            .request(Request::from_parts(head, body))
            .await;
        #[cfg(feature = "opentelemetry")]
        if let Some(end) = end {
            end(match &outcome {
                Ok(response) => Ok(response.status()),
                Err(cause) if cause.is_connect() => Err("connect"),
                Err(_) => Err("no_response"),
            });
        }
        outcome
    }
}
