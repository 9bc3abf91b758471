//! A request body as it comes off an HTTP/1 connection.
//!
//! The next request lies behind the body, so the connection has to know what became of it. hyper
//! alone would close the connection, unannounced, when the app drops a body that has yet to arrive.

use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use http_body::{Body as _, SizeHint};
use hyper::body::Incoming;

use super::{BodyError, Polled};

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

/// Follows the request bodies of one connection.
#[derive(Default)]
pub(in crate::core) struct BodyTracker {
    /// Whether the state is other than `Complete`, without the lock.
    is_open: AtomicBool,
    inner: Mutex<Tracked>,
}

#[derive(Default)]
struct Tracked {
    state: State,
    /// Counts the bodies, for the app may hold one while the next arrives.
    latest: u32,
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
        self.is_open.load(Relaxed)
    }

    /// Notes a request without a body.
    #[inline]
    pub(in crate::core) fn skip(&self) {
        if self.is_open() {
            self.forget();
        }
    }

    /// Notes a request with a body.
    #[inline]
    pub(in crate::core) fn track(
        self: &Arc<Self>,
        body: Incoming,
        announced: Announced,
    ) -> SocketBody {
        let mut tracked = self.lock();
        tracked.latest = tracked.latest.wrapping_add(1);
        tracked.state = State::Held;
        tracked.announced = announced;
        self.is_open.store(true, Relaxed);
        SocketBody {
            open: Some((body, Arc::clone(self))),
            number: tracked.latest,
            awaits_continue: announced.awaits_continue,
        }
    }

    /// Discards what has arrived of a dropped body. The task is woken when the status changes.
    #[cold]
    pub(in crate::core) fn poll(&self, cx: &mut Context<'_>) -> BodyStatus {
        let mut tracked = self.lock();
        loop {
            let (body, discarded) = match &mut tracked.state {
                State::Discarding(body, discarded) => (body, discarded),
                State::Complete => {
                    self.is_open.store(false, Relaxed);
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
    fn forget(&self) {
        let mut tracked = self.lock();
        tracked.latest = tracked.latest.wrapping_add(1);
        tracked.state = State::Complete;
        tracked.announced = Announced::default();
        self.is_open.store(false, Relaxed);
    }

    /// Records how the app has finished with a body.
    #[inline]
    fn release(&self, number: u32, state: impl FnOnce(&mut Tracked) -> State) {
        let mut tracked = self.lock();
        if tracked.latest != number {
            return;
        }
        tracked.state = state(&mut tracked);
        let is_open = !matches!(tracked.state, State::Complete);
        self.is_open.store(is_open, Relaxed);
        if let Some(supervisor) = tracked.supervisor.take() {
            supervisor.wake();
        }
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, Tracked> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The app's end of a tracked body.
pub(in crate::core) struct SocketBody {
    /// `None` once it has ended.
    open: Option<(Incoming, Arc<BodyTracker>)>,
    number: u32,
    awaits_continue: bool,
}

impl SocketBody {
    #[inline]
    pub(super) fn poll_frame(&mut self, cx: &mut Context<'_>) -> Polled {
        let Some((body, tracker)) = &mut self.open else {
            return Poll::Ready(None);
        };
        let polled = Pin::new(&mut *body).poll_frame(cx);
        if self.awaits_continue {
            self.awaits_continue = false;
            tracker.take_continue();
        }
        let state = match &polled {
            Poll::Pending => return Poll::Pending,
            Poll::Ready(Some(Ok(frame))) if frame.is_data() && !body.is_end_stream() => None,
            Poll::Ready(Some(Ok(_)) | None) => Some(State::Complete),
            Poll::Ready(Some(Err(_))) => Some(State::Lost),
        };
        if let Some(state) = state {
            tracker.release(self.number, |_| state);
            self.open = None;
        }
        polled.map_err(|cause| BodyError::broken(&cause))
    }

    #[inline]
    pub(super) fn is_end_stream(&self) -> bool {
        self.open.is_none()
    }

    #[inline]
    pub(super) fn size_hint(&self) -> SizeHint {
        match &self.open {
            Some((body, _)) => body.size_hint(),
            None => SizeHint::with_exact(0),
        }
    }

    #[cold]
    fn abandon(&mut self) {
        if let Some((body, tracker)) = self.open.take() {
            // A client that was never asked for its body may send it or not.
            tracker.release(self.number, |tracked| {
                if std::mem::take(&mut tracked.announced.awaits_continue) {
                    State::Lost
                } else {
                    State::Discarding(Box::new(body), 0)
                }
            });
        }
    }
}

impl Drop for SocketBody {
    #[inline]
    fn drop(&mut self) {
        if self.open.is_some() {
            self.abandon();
        }
    }
}
