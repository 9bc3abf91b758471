//! A timeout on lack of progress.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::Sleep;

/// Runs only while its owner waits, so I/O that is ready at once never touches a timer.
pub(crate) struct StallTimer {
    timeout: Duration,
    sleep: Option<Pin<Box<Sleep>>>,
}

impl StallTimer {
    pub(crate) fn new(timeout: Duration) -> Self {
        Self {
            timeout,
            sleep: None,
        }
    }

    #[inline]
    pub(crate) fn progress(&mut self) {
        self.sleep = None;
    }

    #[inline]
    pub(crate) fn is_waiting(&self) -> bool {
        self.sleep.is_some()
    }

    /// Starts the wait if need be, and yields the timeout once it has passed.
    pub(crate) fn poll_expired(&mut self, cx: &mut Context<'_>) -> Poll<Duration> {
        let timeout = self.timeout;
        let sleep = self
            .sleep
            .get_or_insert_with(|| Box::pin(tokio::time::sleep(timeout)));
        sleep.as_mut().poll(cx).map(|()| timeout)
    }
}
