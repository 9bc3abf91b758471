use std::fmt;
use std::future::{pending, poll_fn};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use futures_core::Stream;
use futures_core::future::BoxFuture;
use tokio::task::coop::poll_proceed;

use super::Hub;
use super::inbox::Item;
use super::registry::Member;
use crate::Shutdown;

/// The messages of one topic, in order, with a [`Gap`] wherever some may be missing.
///
/// It converts into an `Sse<T>`, a WebSocket can `relay` it, and it is a `Stream`. It ends when
/// the server begins to stop, and dropping it unsubscribes.
///
/// ```
/// use linkroute::topics::{Subscription, TopicMessage};
///
/// async fn print_all<T: TopicMessage + std::fmt::Debug>(mut subscription: Subscription<T>) {
///     while let Some(next) = subscription.recv().await {
///         match next {
///             Ok(message) => println!("{message:?}"),
///             Err(gap) => println!("{gap}"),
///         }
///     }
/// }
/// ```
#[must_use = "dropping it unsubscribes"]
pub struct Subscription<T> {
    member: Member<T>,
    /// `None` once it has completed.
    end: Option<BoxFuture<'static, ()>>,
    /// Keeps the link to the other instances open.
    _hub: Hub,
}

impl<T> Subscription<T> {
    /// The next message or gap, or `None` once the server is stopping. It is safe to use in `select!`.
    pub async fn recv(&mut self) -> Option<Result<Arc<T>, Gap>> {
        poll_fn(|cx| Pin::new(&mut *self).poll_next(cx)).await
    }

    pub(super) fn new(member: Member<T>, hub: Hub, shutdown: Option<Shutdown>) -> Self {
        let end: BoxFuture<'static, ()> = match shutdown {
            Some(shutdown) => Box::pin(shutdown.wait()),
            None => Box::pin(pending()),
        };
        Self {
            member,
            end: Some(end),
            _hub: hub,
        }
    }

    pub(super) fn poll_item(&mut self, cx: &mut Context<'_>) -> Poll<Option<Item<T>>> {
        self.end.take_if(|end| end.as_mut().poll(cx).is_ready());
        if self.end.is_none() {
            return Poll::Ready(None);
        }
        // A busy topic must not keep its reader's thread from other tasks.
        let budget = ready!(poll_proceed(cx));
        let item = ready!(self.member.inbox.poll_pop(cx));
        budget.made_progress();
        Poll::Ready(Some(item))
    }
}

impl<T> Stream for Subscription<T> {
    type Item = Result<Arc<T>, Gap>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.poll_item(cx)
            .map_ok(|shared| Arc::clone(&shared.value))
    }
}

impl<T> fmt::Debug for Subscription<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}

/// A subscriber may have missed messages here, and should load the current state again.
///
/// It fell behind, the link to the other instances broke, or a message could not be decoded. The
/// subscription goes on.
///
/// ```
/// use linkroute::topics::{Gap, Subscription};
///
/// /// Counts the messages until the server stops, unless some are missed.
/// async fn count<T>(mut subscription: Subscription<T>) -> Result<u64, Gap> {
///     let mut count = 0;
///     while subscription.recv().await.transpose()?.is_some() {
///         count += 1;
///     }
///     Ok(count)
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap;

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the subscriber may have missed messages")
    }
}

impl std::error::Error for Gap {}
