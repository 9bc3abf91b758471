//! A request body as it comes off an HTTP/1 connection.
//!
//! The next request comes after this body, so the connection must know whether the body has been
//! read. hyper alone would close the connection, unannounced, when the app drops a body that has
//! yet to arrive.

use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker, ready};

use http_body::{Body as _, SizeHint};
use hyper::body::Incoming;

use super::{BodyError, Polled, wakes};

/// What has become of the body of a connection's latest request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::core) enum BodyStatus {
    /// It has been read to its end.
    Complete,
    /// The app has it, and may read on.
    Held,
    /// The app has dropped it, and the rest is being thrown away.
    Discarding {
        discarded: u64,
        remaining: Option<u64>,
    },
    /// Its end will never be read, so no request can follow it.
    Lost,
}

/// What a request's head says of its body.
#[derive(Clone, Copy, Default)]
pub(in crate::core) struct Announced {
    /// The client waits for `100 Continue`, which hyper sends when the body is first read.
    pub(in crate::core) awaits_continue: bool,
    pub(in crate::core) has_trailers: bool,
}

/// The summary when the latest body is complete.
const COMPLETE: usize = 0;
/// The summary when the state must be read from the mutex.
const LOCKED: usize = 2;

/// Follows the request bodies of one connection.
#[derive(Default)]
pub(in crate::core) struct BodyTracker {
    /// The state in short, which spares the lock for the usual body that is read to its end at
    /// once. It is `COMPLETE`, `LOCKED`, or the number of a body that the app holds, which is
    /// always odd.
    summary: AtomicUsize,
    inner: Mutex<Tracked>,
}

#[derive(Default)]
struct Tracked {
    state: State,
    /// The body's number, because the app may still hold one body when the next arrives.
    number: usize,
    announced: Announced,
    /// The response says that the connection closes.
    is_last: bool,
    supervisor: Option<Waker>,
}

#[derive(Default)]
enum State {
    #[default]
    Complete,
    Held,
    Discarding(Box<Incoming>, u64),
    Lost,
}

impl BodyTracker {
    #[inline]
    pub(in crate::core) fn is_open(&self) -> bool {
        self.summary.load(Relaxed) != COMPLETE
    }

    /// Notes a request without a body.
    #[inline]
    pub(in crate::core) fn skip(&self) {
        if self.is_open() {
            self.forget();
        }
    }

    /// Notes that the connection's request at `index` has a body.
    #[inline]
    pub(in crate::core) fn track(self: &Arc<Self>, body: Incoming, index: usize) -> SocketBody {
        let number = index << 1 | 1;
        self.skip();
        self.summary.store(number, Relaxed);
        SocketBody {
            body: Some(body),
            tracker: Arc::clone(self),
            has_ended: false,
            number,
            is_unread: true,
        }
    }

    #[cold]
    pub(in crate::core) fn announce(&self, announced: Announced) {
        self.lock().announced = announced;
    }

    /// Discards what has arrived of a dropped body. The task is woken when the status changes.
    #[cold]
    pub(in crate::core) fn poll(&self, cx: &mut Context<'_>) -> BodyStatus {
        let mut tracked = self.lock();
        loop {
            let (body, discarded) = match &mut tracked.state {
                State::Discarding(body, discarded) => (body, discarded),
                State::Complete => {
                    self.unlock_summary();
                    return BodyStatus::Complete;
                }
                State::Held => {
                    tracked.supervisor = Some(cx.waker().clone());
                    return BodyStatus::Held;
                }
                State::Lost => return BodyStatus::Lost,
            };
            match Pin::new(&mut **body).poll_frame(cx) {
                Poll::Ready(Some(Ok(frame))) if !body.is_end_stream() => {
                    *discarded += frame.data_ref().map_or(0, |data| data.len() as u64);
                }
                Poll::Ready(Some(Ok(_)) | None) => tracked.state = State::Complete,
                Poll::Ready(Some(Err(_))) => tracked.state = State::Lost,
                Poll::Pending => {
                    return BodyStatus::Discarding {
                        discarded: *discarded,
                        remaining: body.size_hint().exact(),
                    };
                }
            }
        }
    }

    /// Whether the app has a body whose client waits for `100 Continue`. The caller must send it.
    pub(in crate::core) fn take_continue(&self) -> bool {
        std::mem::take(&mut self.lock().announced.awaits_continue)
    }

    pub(in crate::core) fn has_trailers(&self) -> bool {
        self.lock().announced.has_trailers
    }

    /// Notes that the response closes the connection.
    pub(in crate::core) fn mark_last(&self) {
        self.lock().is_last = true;
    }

    /// Stops discarding if no request can follow, which lets hyper finish.
    pub(in crate::core) fn give_up_if_last(&self) {
        let mut tracked = self.lock();
        if tracked.is_last {
            tracked.state = State::Lost;
        }
    }

    #[cold]
    fn note_first_read(&self, number: usize) {
        let mut tracked = self.lock();
        if tracked.number == number {
            tracked.announced.awaits_continue = false;
        }
    }

    #[cold]
    fn forget(&self) {
        *self.lock() = Tracked::default();
        self.summary.store(COMPLETE, Relaxed);
    }

    #[inline]
    fn complete(&self, number: usize) {
        let unasked = self
            .summary
            .compare_exchange(number, COMPLETE, Relaxed, Relaxed);
        if unasked.is_err() {
            self.release(number, State::Complete);
        }
    }

    /// Records how the app has finished with a body.
    #[cold]
    fn release(&self, number: usize, state: State) {
        let mut tracked = self.lock();
        if tracked.number != number {
            return;
        }
        // A client that never got its `100 Continue` may or may not send the body, so no request
        // can follow.
        let is_unasked = std::mem::take(&mut tracked.announced.awaits_continue);
        tracked.state = if is_unasked { State::Lost } else { state };
        if matches!(tracked.state, State::Complete) {
            self.unlock_summary();
        }
        if let Some(supervisor) = tracked.supervisor.take() {
            supervisor.wake();
        }
    }

    /// Call it with the lock held, once the state is `Complete`.
    fn unlock_summary(&self) {
        // The exchange fails only if the summary is `COMPLETE` already.
        let _ = self
            .summary
            .compare_exchange(LOCKED, COMPLETE, Relaxed, Relaxed);
    }

    /// Locks the state. If the summary holds a body's number, that body moves into the state first.
    #[cold]
    fn lock(&self) -> MutexGuard<'_, Tracked> {
        let mut tracked = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        let take = |summary| (summary % 2 == 1).then_some(LOCKED);
        if let Ok(number) = self.summary.fetch_update(Relaxed, Relaxed, take) {
            *tracked = Tracked {
                state: State::Held,
                number,
                ..Tracked::default()
            };
        }
        tracked
    }
}

/// The app's end of a tracked body.
pub(in crate::core) struct SocketBody {
    /// Taken only by `drop`.
    body: Option<Incoming>,
    tracker: Arc<BodyTracker>,
    number: usize,
    is_unread: bool,
    has_ended: bool,
}

impl SocketBody {
    #[inline]
    pub(super) fn poll_frame(&mut self, cx: &mut Context<'_>) -> Polled {
        let (Some(body), false) = (&mut self.body, self.has_ended) else {
            return Poll::Ready(None);
        };
        let (polled, wake) = wakes::hold(|| Pin::new(&mut *body).poll_frame(cx));
        // This is true only once a declared length has been read, so hyper has no more to do for it.
        if !body.is_end_stream() {
            wake.deliver();
        }
        if std::mem::take(&mut self.is_unread) && self.tracker.summary.load(Relaxed) == LOCKED {
            self.tracker.note_first_read(self.number);
        }
        match ready!(polled) {
            Some(Ok(frame)) if frame.is_data() && !body.is_end_stream() => {
                Poll::Ready(Some(Ok(frame)))
            }
            Some(Ok(last)) => {
                self.complete();
                Poll::Ready(Some(Ok(last)))
            }
            None => {
                self.complete();
                Poll::Ready(None)
            }
            Some(Err(cause)) => {
                self.has_ended = true;
                self.tracker.release(self.number, State::Lost);
                Poll::Ready(Some(Err(BodyError::broken(&cause))))
            }
        }
    }

    #[inline]
    pub(super) fn is_end_stream(&self) -> bool {
        self.has_ended
    }

    #[inline]
    pub(super) fn size_hint(&self) -> SizeHint {
        self.body
            .as_ref()
            .map(Incoming::size_hint)
            .unwrap_or_default()
    }

    #[inline]
    fn complete(&mut self) {
        self.has_ended = true;
        self.tracker.complete(self.number);
    }

    #[cold]
    fn abandon(&mut self) {
        if let Some(body) = self.body.take() {
            self.tracker
                .release(self.number, State::Discarding(Box::new(body), 0));
        }
    }
}

impl Drop for SocketBody {
    #[inline]
    fn drop(&mut self) {
        if !self.has_ended {
            self.abandon();
        }
    }
}
