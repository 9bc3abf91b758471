//! Bodies on their way through, watched for an upstream that stops making progress.

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body::{Body as HttpBody, SizeHint};
use tokio::time::{Instant, sleep};

use crate::extend::StallTimer;
use crate::{Body, BodyError, StatusCode};

/// A request body. Clones share it, so it outlives an attempt that fails to connect.
#[derive(Clone)]
pub(super) struct Upload {
    body: Arc<Mutex<Body>>,
    turn: Arc<Turn>,
}

/// Whose move it is. It also wakes the body's reader: a reader that the upstream has blocked does
/// not come back for the next chunk, so only the waking shows that the client has moved.
#[derive(Default)]
struct Turn {
    /// `None` while it is the client's move.
    upstream_since: Mutex<Option<Instant>>,
    reader: Mutex<Option<Waker>>,
}

impl Turn {
    fn pass_to_upstream(&self) {
        *lock(&self.upstream_since) = Some(Instant::now());
    }
}

impl Wake for Turn {
    fn wake(self: Arc<Self>) {
        lock(&self.upstream_since).get_or_insert_with(Instant::now);
        let reader = lock(&self.reader).take();
        reader.into_iter().for_each(Waker::wake);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Upload {
    pub(super) fn new(body: Body) -> Self {
        Self {
            body: Arc::new(Mutex::new(body)),
            turn: Arc::default(),
        }
    }

    /// Completes once the upstream has neither read nor answered for `timeout`. A long upload or a
    /// slow client does not count against it.
    pub(super) async fn stalled(&self, timeout: Duration) {
        self.turn.pass_to_upstream();
        loop {
            let since = *lock(&self.turn.upstream_since);
            let waited = since.map_or(Duration::ZERO, |since| since.elapsed());
            if waited >= timeout {
                return;
            }
            sleep(timeout.saturating_sub(waited)).await;
        }
    }
}

impl HttpBody for Upload {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<http_body::Frame<Bytes>, Self::Error>>> {
        *lock(&self.turn.upstream_since) = None;
        *lock(&self.turn.reader) = Some(cx.waker().clone());
        let waker = Waker::from(Arc::clone(&self.turn));
        let polled = Pin::new(&mut *lock(&self.body)).poll_frame(&mut Context::from_waker(&waker));
        if polled.is_ready() {
            self.turn.pass_to_upstream();
        }
        polled
    }

    fn is_end_stream(&self) -> bool {
        lock(&self.body).is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        lock(&self.body).size_hint()
    }
}

/// A response body, which fails when the upstream falls silent.
pub(super) struct Download {
    body: Body,
    silence: StallTimer,
}

impl Download {
    pub(super) fn watch(body: Body, timeout: Duration) -> Body {
        Body::new(Self {
            body,
            silence: StallTimer::new(timeout),
        })
    }
}

impl HttpBody for Download {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<http_body::Frame<Bytes>, Self::Error>>> {
        if let ready @ Poll::Ready(_) = Pin::new(&mut self.body).poll_frame(cx) {
            self.silence.progress();
            return ready;
        }
        let timeout = ready!(self.silence.poll_expired(cx));
        let message = format!("the upstream sent nothing for {timeout:?}");
        Poll::Ready(Some(Err(BodyError::new(
            StatusCode::GATEWAY_TIMEOUT,
            message,
        ))))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
