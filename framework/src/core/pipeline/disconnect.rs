//! What becomes of a request when its client leaves: a read is dropped, and a write runs to its end.
//!
//! A request runs in its connection's task, and moves to a task of its own only when the server drops
//! it. So one whose client stays pays for a flag and no more.

use std::future::{pending, poll_fn};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use http::header::RETRY_AFTER;
use http::{HeaderValue, Method};
use tokio::sync::Notify;

use super::RequestContext;
use super::current::Entered;
use super::exchange::Exchange;
use super::next::Running;
use crate::{Error, Request, Result, Tasks};

/// A request whose client has left holds no connection, so no other limit bounds their number.
const MAX_ABANDONED: usize = 1024;

/// How long a new request waits for their number to fall. This absorbs a burst, such as a proxy that
/// restarts and drops all its connections.
const MAX_WAIT: Duration = Duration::from_secs(5);

/// What a route's options say about a client that leaves.
#[derive(Clone, Copy, Default)]
pub enum OnDisconnect {
    /// A request finishes if its method may change something.
    #[default]
    ByMethod,
    /// The option `detached`.
    Finish,
    /// The option `cancellable`.
    Cancel,
}

impl OnDisconnect {
    #[inline]
    fn finishes(self, method: &Method) -> bool {
        match self {
            Self::ByMethod => !method.is_safe() && method != Method::CONNECT,
            Self::Finish => true,
            Self::Cancel => false,
        }
    }
}

/// Counts the requests of one endpoint that are running without a client.
#[derive(Default)]
pub(in crate::core) struct Abandoned {
    count: AtomicUsize,
    has_room: Notify,
}

impl Abandoned {
    /// A mounted app's requests are counted at the mount, where they are finished.
    #[inline]
    fn of(exchange: &Exchange) -> &Self {
        let outermost = exchange.outermost();
        &outermost.app().endpoints[outermost.endpoint].abandoned
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.count.load(SeqCst) >= MAX_ABANDONED
    }

    fn add(&self) {
        self.count.fetch_add(1, SeqCst);
    }

    fn remove(&self) {
        if self.count.fetch_sub(1, SeqCst) == MAX_ABANDONED {
            self.has_room.notify_waiters();
        }
    }

    async fn wait_for_room(&self) -> Result<()> {
        // Made before the check, so that a notification between the two is not missed.
        let notified = self.has_room.notified();
        if !self.is_full() || tokio::time::timeout(MAX_WAIT, notified).await.is_ok() {
            return Ok(());
        }
        let error = Error::service_unavailable(format!(
            "{MAX_ABANDONED} requests of this route are still running after their clients left; give \
             the route a `timeout`, or mark it `cancellable`"
        ));
        Err(error.with_header(RETRY_AFTER, HeaderValue::from_static("1")))
    }
}

/// Starts a request's chain. Whoever drops the result before it is ready calls [`finish_if_due`].
///
/// In a mounted app the route decides, and the outermost app finishes the request, so that the
/// middleware around the mount finishes too.
#[inline]
pub(super) fn start(exchange: Arc<Exchange>, endpoint: usize, request: Request) -> Running {
    let rule = exchange.app().endpoints[endpoint].on_disconnect;
    let must_finish = rule.finishes(&exchange.method);
    if must_finish && Abandoned::of(&exchange).is_full() {
        return start_when_there_is_room(exchange, endpoint, request);
    }
    exchange.outermost().must_finish.store(must_finish, Relaxed);
    RequestContext::new(exchange, endpoint, 0).proceed(request)
}

/// None of the app's code has run while a request waits, so dropping or refusing it loses nothing.
#[cold]
fn start_when_there_is_room(exchange: Arc<Exchange>, endpoint: usize, request: Request) -> Running {
    let waiting = Arc::clone(&exchange);
    let response = async move {
        Abandoned::of(&waiting).wait_for_room().await?;
        waiting.outermost().must_finish.store(true, Relaxed);
        let context = RequestContext::new(waiting, endpoint, 0);
        Ok(context.proceed(request).await)
    };
    Running::new(Box::pin(response), exchange, endpoint)
}

impl Running {
    /// Whether the client has left, so that the response will be dropped unread. To ask afterwards,
    /// await `&mut running`.
    #[must_use]
    pub fn is_abandoned(&self) -> bool {
        self.exchange.outermost().is_abandoned.load(Relaxed)
    }
}

/// Moves a request that must finish to a task, which the drain waits for.
#[inline]
pub(super) fn finish_if_due(running: &mut Running) {
    if running.exchange.must_finish.load(Relaxed) {
        finish_in_a_task(running);
    }
}

#[cold]
fn finish_in_a_task(dropped: &mut Running) {
    if tokio::runtime::Handle::try_current().is_err() {
        return;
    }
    let exchange = Arc::clone(&dropped.exchange);
    let placeholder = Running::new(Box::pin(pending()), Arc::clone(&exchange), dropped.endpoint);
    let mut running = std::mem::replace(dropped, placeholder);
    let name = format!("{} {}", exchange.method, exchange.original_path());
    exchange.is_abandoned.store(true, Relaxed);
    Abandoned::of(&exchange).add();
    Tasks::new(exchange.connection.shutdown.clone()).spawn_named(name, async move {
        let finished = poll_fn(|cx| {
            let _entered = Entered::new(&running.exchange, running.endpoint);
            Pin::new(&mut running).poll(cx)
        });
        exchange.apply_changes(&mut finished.await);
        Abandoned::of(&exchange).remove();
        Ok(())
    });
}
