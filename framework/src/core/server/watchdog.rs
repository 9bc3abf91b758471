//! A connection's deadline, on one timer that requests almost never touch.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::{Instant, Sleep, sleep_until};

use super::Limits;
use crate::Shutdown;

/// How long a quiet connection gets at shutdown, for a request that is already on its way.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(100);

/// A client that closes its sending half looks like one that has left, but may still be reading.
const HALF_CLOSE_GRACE: Duration = Duration::from_millis(250);

/// A client that sends its next request sooner than this keeps its large read buffer.
const REST: Duration = Duration::from_millis(10);

/// What a connection waits for. The numbers distinguish consecutive waits of the same kind, so that
/// each gets a new deadline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Waiting for the app, or for a write or body that has a timer of its own.
    Busy,
    Head(usize),
    Idle(usize),
    /// Idle, with a large read buffer that is freed at the deadline.
    Resting(usize),
    /// Waiting for the app, after the client has stopped sending. It has probably gone.
    HalfClosed(usize, usize),
    /// Waiting for the rest of a request body that nobody reads.
    Discard(u64),
    /// Waiting for an HTTP/2 client to acknowledge our GOAWAY.
    #[cfg(feature = "http2")]
    Leaving(usize),
    /// Waiting for an HTTP/2 client to open its flow-control window.
    #[cfg(feature = "http2")]
    Window(usize),
}

pub(super) struct Watchdog<'a> {
    limits: &'a Limits,
    shutdown: &'a Shutdown,
    phase: Phase,
    deadline: Option<Instant>,
    /// Left alone when the deadline moves later, and set again if it then fires too early.
    timer: Pin<Box<Sleep>>,
    timer_is_polled: bool,
    /// Wakes the task at the next step of a shutdown.
    next_step: Pin<Box<dyn Future<Output = ()> + Send + 'a>>,
    next_step_is_polled: bool,
    stopping: bool,
}

impl<'a> Watchdog<'a> {
    pub(super) fn new(limits: &'a Limits, shutdown: &'a Shutdown, head_deadline: Instant) -> Self {
        Self {
            limits,
            shutdown,
            phase: Phase::Head(0),
            deadline: Some(head_deadline),
            timer: Box::pin(sleep_until(head_deadline)),
            timer_is_polled: false,
            next_step: Box::pin(shutdown.stopping().wait()),
            next_step_is_polled: false,
            stopping: false,
        }
    }

    /// Ready when the phase's deadline has passed, or a shutdown cuts the connection.
    ///
    /// A task's waker never changes, so each future here is polled once and then only read.
    #[inline]
    pub(super) fn poll(&mut self, phase: Phase, cx: &mut Context<'_>) -> Poll<()> {
        let has_news = !self.next_step_is_polled || self.shutdown.is_stopping();
        if has_news && self.poll_shutdown(cx).is_ready() {
            return Poll::Ready(());
        }
        if phase != self.phase {
            self.enter(phase);
        }
        if self.timer_is_polled && !self.timer.is_elapsed() {
            return Poll::Pending;
        }
        self.poll_timer(cx)
    }

    #[inline]
    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        let allowed = match phase {
            Phase::Busy => return self.deadline = None,
            Phase::Head(_) | Phase::Idle(_) | Phase::Resting(_) | Phase::Discard(_)
                if self.stopping =>
            {
                SHUTDOWN_GRACE
            }
            Phase::Resting(_) => REST,
            Phase::Discard(_) => self.limits.body,
            Phase::Head(_) => self.limits.head,
            Phase::Idle(_) => self.limits.idle,
            Phase::HalfClosed(..) => HALF_CLOSE_GRACE,
            #[cfg(feature = "http2")]
            Phase::Leaving(_) if self.stopping => SHUTDOWN_GRACE,
            #[cfg(feature = "http2")]
            Phase::Leaving(_) => self.limits.head,
            #[cfg(feature = "http2")]
            Phase::Window(_) => self.limits.write,
        };
        let deadline = Instant::now() + allowed;
        self.deadline = Some(deadline);
        if deadline < self.timer.deadline() {
            self.timer.as_mut().reset(deadline);
            self.timer_is_polled = false;
        }
    }

    #[cold]
    fn poll_timer(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let Some(deadline) = self.deadline else {
            return Poll::Pending;
        };
        if self.timer.deadline() != deadline {
            self.timer.as_mut().reset(deadline);
        }
        // When the task's budget is used up, tokio's timer returns without keeping the waker.
        self.timer_is_polled = tokio::task::coop::has_budget_remaining();
        self.timer.as_mut().poll(cx)
    }

    #[cold]
    fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.next_step_is_polled = true;
        if !self.stopping {
            std::task::ready!(self.next_step.as_mut().poll(cx));
            self.stopping = true;
            self.next_step = Box::pin(self.shutdown.cut().wait());
            self.enter(self.phase);
        }
        self.next_step.as_mut().poll(cx)
    }
}
