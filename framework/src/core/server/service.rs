//! The app, as the service that hyper calls for HTTP/1.

use std::cell::RefCell;
use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http::header::CONNECTION;
use http::{HeaderValue, StatusCode};
use http_body::{Body as HttpBody, Frame, SizeHint};
use hyper::body::Incoming;

use super::transport::Transport;
use crate::core::body::Polled;
use crate::core::log::log_error;
use crate::core::pipeline::{Dispatched, Dispatcher};
use crate::{Body, BodyError, Error, Response};

/// While hyper copies what it writes, a larger body goes in pieces, to bound the copy.
const CHUNK_SIZE: usize = 64 << 10;

pub(super) struct Http1Service {
    pub(super) dispatcher: RefCell<Dispatcher>,
    pub(super) transport: Arc<Transport>,
    pub(super) body_timeout: Duration,
}

impl hyper::service::Service<http::Request<Incoming>> for Http1Service {
    type Response = Response;
    type Error = Infallible;
    type Future = Responding;

    #[inline]
    fn call(&self, request: http::Request<Incoming>) -> Responding {
        self.transport
            .had_body
            .store(!request.body().is_end_stream(), Relaxed);
        let in_flight = Some(InFlight::start(&self.transport));
        let request = request.map(|body| Body::incoming(body, self.body_timeout));
        Responding {
            response: self.dispatcher.borrow_mut().dispatch(request),
            in_flight,
        }
    }
}

/// Keeps the connection's deadlines off while a request is being answered.
pub(super) struct InFlight(Arc<Transport>);

impl InFlight {
    #[inline]
    pub(super) fn start(transport: &Arc<Transport>) -> Self {
        // Only the connection's own task starts requests.
        transport
            .started
            .store(transport.started.load(Relaxed).wrapping_add(1), Relaxed);
        Self(Arc::clone(transport))
    }
}

impl Drop for InFlight {
    #[inline]
    fn drop(&mut self) {
        self.0.finished.fetch_add(1, Relaxed);
    }
}

pub(super) struct Responding {
    response: Dispatched,
    in_flight: Option<InFlight>,
}

impl Future for Responding {
    type Output = Result<Response, Infallible>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut response = ready!(Pin::new(&mut self.response).poll(cx));
        let stopping = self.response.is_stopping();
        let is_small = response
            .body()
            .as_bytes()
            .is_some_and(|whole| whole.len() <= CHUNK_SIZE);
        if let Some(in_flight) = self.in_flight.take()
            && (stopping || response.status() != StatusCode::OK || !is_small)
        {
            prepare_response(&mut response, in_flight, stopping);
        }
        Poll::Ready(Ok(response))
    }
}

/// What a response means for its connection, beyond being written.
#[inline(never)]
fn prepare_response(response: &mut Response, in_flight: InFlight, stopping: bool) {
    // After these two, the rest of the request stays unread.
    let ends = stopping
        || matches!(
            response.status(),
            StatusCode::PAYLOAD_TOO_LARGE | StatusCode::REQUEST_TIMEOUT
        );
    if response.status() == StatusCode::SWITCHING_PROTOCOLS {
        in_flight.0.upgraded.store(true, Relaxed);
    } else if ends {
        response
            .headers_mut()
            .insert(CONNECTION, HeaderValue::from_static("close"));
    }
    let chunk_size = if in_flight.0.is_vectored.load(Relaxed) {
        usize::MAX
    } else {
        CHUNK_SIZE
    };
    if response
        .body()
        .as_bytes()
        .is_none_or(|whole| whole.len() > chunk_size)
    {
        let body = std::mem::take(response.body_mut());
        *response.body_mut() = Body::new(Streaming::new(body, chunk_size, in_flight));
    }
}

/// A streamed or large body, whose request stays in flight until it ends.
pub(super) struct Streaming {
    body: Body,
    /// The most that hyper is handed at once.
    chunk_size: usize,
    rest: Bytes,
    _in_flight: InFlight,
}

impl Streaming {
    pub(super) fn new(body: Body, chunk_size: usize, in_flight: InFlight) -> Self {
        Self {
            body,
            chunk_size,
            rest: Bytes::new(),
            _in_flight: in_flight,
        }
    }
}

impl HttpBody for Streaming {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        if self.rest.is_empty() {
            match ready!(Pin::new(&mut self.body).poll_frame(cx).map_err(logged)?)
                .map(Frame::into_data)
            {
                Some(Ok(data)) => self.rest = data,
                Some(Err(trailers)) => return Poll::Ready(Some(Ok(trailers))),
                None => return Poll::Ready(None),
            }
        }
        let length = self.rest.len().min(self.chunk_size);
        Poll::Ready(Some(Ok(Frame::data(self.rest.split_to(length)))))
    }

    fn is_end_stream(&self) -> bool {
        self.rest.is_empty() && self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        let exact = self.body.size_hint().exact();
        exact
            .map(|length| SizeHint::with_exact(length + self.rest.len() as u64))
            .unwrap_or_default()
    }
}

/// The status line has gone out, so the log is the only place left for the cause.
fn logged(cause: BodyError) -> BodyError {
    let error = Error::from(cause);
    if error.status().is_server_error() {
        log_error(format_args!("a response was cut short: {error:#}"));
    }
    BodyError::new(error.status(), error.message())
}
