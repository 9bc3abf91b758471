use std::any::TypeId;
use std::fmt;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::pin;
use std::time::Duration;

use bytes::Bytes;
use futures_core::Stream;
use http::StatusCode;

use super::body::Events;
use super::source::Produced;
use super::{EVENT_STREAM, Event, Sender, Untyped};
use crate::batteries::streaming::UNBUFFERED;
use crate::{Body, Description, EndAtShutdown, IntoResponse, Response, Result};

/// A response that sends events as they happen.
///
/// It ends when its source does or when the client leaves, and as the answer to a GET also when the
/// server begins to stop. The source is then dropped. An error from the source is logged and cuts
/// the response short.
///
/// A stream that has no event yet begins with a comment, so that clients and proxies see it open.
/// The response carries `Cache-Control: no-cache`, and `X-Accel-Buffering: no` so that nginx does
/// not hold events back.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::sse::Sse;
/// use tokio::sync::broadcast;
///
/// #[get("/news")]
/// fn news(news: State<broadcast::Sender<String>>) -> Sse {
///     let mut headlines = news.subscribe();
///     Sse::new(async move |events| loop {
///         events.send(headlines.recv().await?).await?;
///     })
/// }
/// ```
#[must_use = "events are sent only if the handler returns this"]
pub struct Sse<T = Untyped> {
    events: Events,
    kind: PhantomData<fn() -> T>,
}

// These two are not generic, so that `T` needs no annotation behind `impl IntoResponse`.
impl Sse {
    /// Sends what `produce` gives to its [`Sender`], until it has returned and every clone of the
    /// sender is gone. It runs in a task of its own, so a slow client holds it up only in `send`.
    pub fn new<F>(produce: impl FnOnce(Sender) -> F) -> Self
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        Self::typed(produce)
    }

    /// Sends each item of a stream. A slow client holds it up only between two items.
    pub fn from_stream(events: impl Stream<Item = Result<Event>> + Send + 'static) -> Self {
        Self::typed_stream(events)
    }
}

impl<T> Sse<T> {
    /// As [`new`](Sse::new), for a stream whose every event has a `T` as JSON for its data.
    ///
    /// If the source fails, the last event before the cut is named `error` and has the problem.
    ///
    /// ```
    /// use linkroute::prelude::*;
    /// use linkroute::sse::{Event, Sse};
    ///
    /// #[post("/count")]
    /// fn count() -> Sse<u32> {
    ///     Sse::typed(async |events| {
    ///         events.send(1).await?;
    ///         events.send(Event::typed(&2).id("last")).await?;
    ///         Ok(())
    ///     })
    /// }
    /// ```
    pub fn typed<F>(produce: impl FnOnce(Sender<T>) -> F) -> Self
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        Self::from_encoded(Produced::new(produce))
    }

    /// As [`from_stream`](Sse::from_stream), for a [typed](Self::typed) stream. An item is a `T` or
    /// an `Event<T>`.
    pub fn typed_stream<I>(events: impl Stream<Item = Result<I>> + Send + 'static) -> Self
    where
        I: Into<Event<T>> + Send,
        T: 'static,
    {
        Self::typed(async |sender| {
            let mut events = pin!(events);
            while let Some(event) = poll_fn(|cx| events.as_mut().poll_next(cx)).await {
                sender.send(event?).await?;
            }
            Ok(())
        })
    }

    /// Sends events that are already encoded. The stream is polled only while the socket has room.
    pub(in crate::batteries) fn from_encoded(
        events: impl Stream<Item = Result<Bytes>> + Send + 'static,
    ) -> Self {
        Self {
            events: Events::new(Box::pin(events)),
            kind: PhantomData,
        }
    }

    /// Sets how long the stream may be quiet before a comment is sent. That keeps proxies from
    /// closing the connection, and detects a client that is gone. The default is 15 seconds, and
    /// zero turns it off.
    pub fn keep_alive(mut self, silence: Duration) -> Self {
        self.events.keep_alive = silence;
        self
    }

    /// Tells the client how long to wait before it reconnects. By default, the client chooses.
    pub fn retry(mut self, delay: Duration) -> Self {
        self.events.retry = Some(delay);
        self
    }
}

fn is_typed<T: 'static>() -> bool {
    TypeId::of::<T>() != TypeId::of::<Untyped>()
}

impl<T: 'static> IntoResponse for Sse<T> {
    fn into_response(mut self) -> Response {
        let headers = [
            ("content-type", EVENT_STREAM),
            ("cache-control", "no-cache"),
            UNBUFFERED,
        ];
        self.events.reports_failure = is_typed::<T>();
        let body = Body::from_stream(self.events);
        let mut response = (headers, Response::new(body)).into_response();
        response.extensions_mut().insert(EndAtShutdown);
        response
    }

    fn describe(description: &mut Description) {
        if is_typed::<T>() {
            description.stream::<T>(StatusCode::OK, EVENT_STREAM);
        } else {
            description.response::<String>(StatusCode::OK, EVENT_STREAM);
        }
    }
}

impl<T> fmt::Debug for Sse<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sse")
            .field("keep_alive", &self.events.keep_alive)
            .field("retry", &self.events.retry)
            .finish_non_exhaustive()
    }
}
