//! The size limit, stall timeout and budget of a request body.

use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use http::StatusCode;
use http_body::{Body as _, SizeHint};

use super::claim::{Claim, Origin, UNCOUNTED};
use super::{Body, BodyError, Kind, Polled, SocketBody};
use crate::core::stall::StallTimer;

pub(super) enum Source {
    Socket(SocketBody),
    Other(Body),
}

pub(super) struct Guarded {
    source: Source,
    limit: usize,
    received: u64,
    stall: Option<StallTimer>,
    /// `None` for a body that is known to be small.
    claim: Option<Box<Claim>>,
    /// Set after an error, so that later reads fail instead of returning a truncated body.
    has_failed: bool,
}

impl Guarded {
    pub(super) fn new(source: Source, limit: usize, stall_timeout: Option<Duration>) -> Self {
        let stall = stall_timeout.map(StallTimer::new);
        Self {
            source,
            limit,
            received: 0,
            stall,
            claim: None,
            has_failed: false,
        }
    }

    pub(super) fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
    }

    pub(super) fn stall_timeout(&self) -> Option<Duration> {
        self.stall.as_ref().map(StallTimer::timeout)
    }

    pub(super) fn set_stall_timeout(&mut self, timeout: Duration) {
        self.stall = Some(StallTimer::new(timeout));
    }

    pub(super) fn poll_frame(&mut self, cx: &mut Context<'_>) -> Polled {
        // Checked first, so that a declared length is refused before `100 Continue` goes out.
        self.admit(self.size_hint().lower())?;
        if self.has_failed {
            return Poll::Ready(Some(Err(BodyError::new(
                StatusCode::BAD_REQUEST,
                "the request body is incomplete",
            ))));
        }
        let polled = if self.claim.is_some() {
            self.poll_within_budget(cx)
        } else {
            self.poll_source(cx)
        };
        if matches!(polled, Poll::Ready(Some(Err(_)))) {
            self.fail();
        }
        polled
    }

    /// Lets go of the source, so that keeping a failed body does not keep its connection.
    #[cold]
    fn fail(&mut self) {
        self.has_failed = true;
        self.source = Source::Other(Body::empty());
        self.leave_budget();
    }

    fn leave_budget(&mut self) {
        if let Some(claim) = self.claim.take() {
            claim.cancel();
        }
    }

    #[inline(never)]
    fn poll_within_budget(&mut self, cx: &mut Context<'_>) -> Polled {
        let rest = self.size_hint().exact();
        let length = rest.map(|rest| rest.saturating_add(self.received));
        if let Some(claim) = &mut self.claim {
            ready!(claim.poll_room(cx, self.limit, length))?;
        }
        match (self.poll_source(cx), &mut self.claim) {
            (Poll::Pending, Some(claim)) => claim
                .poll_too_slow(cx, self.received)
                .map(|error| Some(Err(error))),
            (polled, _) => polled,
        }
    }

    #[inline]
    fn poll_source(&mut self, cx: &mut Context<'_>) -> Polled {
        let polled = match &mut self.source {
            Source::Socket(body) => body.poll_frame(cx),
            Source::Other(body) => Pin::new(body).poll_frame(cx),
        };
        if let Some(stall) = &mut self.stall {
            if polled.is_pending() {
                let waited = ready!(stall.poll_expired(cx));
                return Poll::Ready(Some(Err(BodyError::stalled(waited))));
            }
            stall.progress();
        }
        if let Poll::Ready(Some(Ok(frame))) = &polled {
            self.received += frame.data_ref().map_or(0, |data| data.len() as u64);
            self.admit(0)?;
        }
        polled
    }

    pub(super) fn is_end_stream(&self) -> bool {
        match &self.source {
            _ if self.has_failed => false,
            Source::Socket(body) => body.is_end_stream(),
            Source::Other(body) => body.is_end_stream(),
        }
    }

    pub(super) fn size_hint(&self) -> SizeHint {
        match &self.source {
            Source::Socket(body) => body.size_hint(),
            Source::Other(_) if self.has_failed => SizeHint::default(),
            Source::Other(body) => body.size_hint(),
        }
    }

    fn admit(&self, still_to_come: u64) -> Result<(), BodyError> {
        if self.received.saturating_add(still_to_come) > self.limit as u64 {
            return Err(BodyError::too_large(self.limit));
        }
        Ok(())
    }
}

impl Body {
    /// Counts what you keep of a request's body against the server's
    /// [budget](crate::App::body_budget): `bytes` in all so far, and never more than `at_most`. The
    /// next read waits for room, or fails with a 503. [`bytes`](Self::bytes) does this itself.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// /// Reads the first MiB or so, and leaves the rest in `body`.
    /// async fn start_of(body: &mut Body) -> Result<Vec<u8>> {
    ///     let mut start = Vec::new();
    ///     while start.len() < 1 << 20 && let Some(chunk) = body.chunk().await? {
    ///         start.extend_from_slice(&chunk);
    ///         body.hold(start.len(), 1 << 20);
    ///     }
    ///     Ok(start)
    /// }
    /// ```
    pub fn hold(&mut self, bytes: usize, at_most: usize) {
        if let Kind::Guarded(guarded) = &mut self.0
            && let Some(claim) = &mut guarded.claim
        {
            claim.hold(bytes, at_most);
        }
    }

    /// Has the first read wait for room, so that a waiting body is left with its client. Returns how
    /// much may then be kept without another call of [`hold`](Self::hold).
    #[inline]
    pub(super) fn hold_declared_length(&mut self) -> usize {
        if !matches!(&self.0, Kind::Guarded(guarded) if guarded.claim.is_some()) {
            return usize::MAX;
        }
        let declared = self.size_hint().lower().try_into().unwrap_or(usize::MAX);
        self.hold(declared, usize::MAX);
        declared.max(UNCOUNTED)
    }

    /// Whether it may need room, and does not yet know where to ask.
    #[inline]
    pub(in crate::core) fn lacks_budget(&self) -> bool {
        let Kind::Guarded(guarded) = &self.0 else {
            return false;
        };
        // A body that is in memory was counted when it was read.
        guarded.claim.is_none()
            && (guarded.size_hint().upper()).is_none_or(|length| length > UNCOUNTED as u64)
            && !matches!(&guarded.source, Source::Other(body) if body.as_bytes().is_some())
    }

    /// For a body that goes behind a wrapper, whose reader counts all of it anew.
    pub(in crate::core) fn leave_budget(&mut self) {
        if let Kind::Guarded(guarded) = &mut self.0 {
            guarded.leave_budget();
        }
    }

    pub(in crate::core) fn set_budget(&mut self, origin: Arc<dyn Origin>, client: Option<IpAddr>) {
        if let Kind::Guarded(guarded) = &mut self.0 {
            guarded.claim = Some(Box::new(Claim::new(origin, client)));
        }
    }
}
