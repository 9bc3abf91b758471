use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::task::{Poll, Waker};

use tokio::sync::Notify;

/// Tells a long-lived handler that the server is stopping, so that it can finish in good order.
///
/// ```
/// use linkroute::prelude::*;
/// use std::time::Duration;
///
/// #[get("/poll")]
/// async fn long_poll(shutdown: Shutdown) -> NoContent {
///     tokio::select! {
///         () = tokio::time::sleep(Duration::from_secs(60)) => NoContent,
///         () = shutdown.wait() => NoContent,
///     }
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Shutdown(Arc<Phases>);

#[derive(Debug, Default)]
struct Phases {
    requested: Latch,
    stopping: Latch,
    cut: Latch,
    forced: Latch,
    tasks: AtomicUsize,
}

impl Shutdown {
    /// Completes once the server has begun to stop.
    pub fn wait(&self) -> impl Future<Output = ()> + Send + use<> {
        let this = self.clone();
        async move {
            let mut stopping = pin!(this.stopping().wait());
            let mut registered: Option<Waker> = None;
            // A stream polls this for each of its events, and polling the latch takes a lock that
            // all streams share. Once for each task is enough.
            let poll = poll_fn(|cx| {
                let is_registered = registered
                    .as_ref()
                    .is_some_and(|old| old.will_wake(cx.waker()));
                if is_registered && !this.is_stopping() {
                    return Poll::Pending;
                }
                registered = Some(cx.waker().clone());
                stopping.as_mut().poll(cx)
            });
            poll.await;
        }
    }

    /// Whether the server has begun to stop.
    #[must_use]
    #[inline]
    pub fn is_stopping(&self) -> bool {
        self.stopping().is_set()
    }

    /// Whether the server has been told to stop. That is true before [`is_stopping`](Self::is_stopping)
    /// is, for the length of the app's [`shutdown_delay`](crate::App::shutdown_delay).
    #[must_use]
    pub fn is_requested(&self) -> bool {
        self.requested().is_set()
    }

    pub(in crate::core) fn requested(&self) -> &Latch {
        &self.0.requested
    }

    pub(in crate::core) fn begin_drain(&self) {
        self.stopping().set();
        self.requested().set();
    }

    pub(in crate::core) fn count_task(&self) -> CountedTask {
        self.0.tasks.fetch_add(1, Ordering::SeqCst);
        CountedTask(self.clone())
    }

    pub(in crate::core) fn has_tasks(&self) -> bool {
        self.0.tasks.load(Ordering::SeqCst) > 0
    }

    pub(in crate::core) fn new() -> Self {
        Self(Arc::default())
    }

    #[inline]
    pub(in crate::core) fn stopping(&self) -> &Latch {
        &self.0.stopping
    }

    /// Set when the drain is over and whatever is left must go.
    pub(in crate::core) fn cut(&self) -> &Latch {
        &self.0.cut
    }

    /// Set when the drain must end now, and not even the stop hooks may run.
    pub(in crate::core) fn forced(&self) -> &Latch {
        &self.0.forced
    }
}

/// The drain waits while one of these exists.
pub(in crate::core) struct CountedTask(Shutdown);

impl Drop for CountedTask {
    fn drop(&mut self) {
        self.0.0.tasks.fetch_sub(1, Ordering::SeqCst);
    }
}

/// A flag that is set once, cheap to read and possible to await.
#[derive(Debug, Default)]
pub(in crate::core) struct Latch {
    is_set: AtomicBool,
    waiters: Notify,
}

impl Latch {
    pub(in crate::core) fn set(&self) {
        self.is_set.store(true, Ordering::SeqCst);
        self.waiters.notify_waiters();
    }

    #[inline]
    pub(in crate::core) fn is_set(&self) -> bool {
        self.is_set.load(Ordering::SeqCst)
    }

    pub(in crate::core) async fn wait(&self) {
        // Made before the check, so that a `set` between the two is not missed.
        let notified = pin!(self.waiters.notified());
        if !self.is_set() {
            notified.await;
        }
    }
}
