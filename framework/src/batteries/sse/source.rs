//! The events of an async function, as a stream.

use std::fmt;
use std::future::pending;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;
use futures_core::future::BoxFuture;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tracing::Instrument;

use super::{Event, Untyped};
use crate::{Error, Result};

/// How many events are queued for a slow client. Past that, `send` waits.
const QUEUE: usize = 16;

/// Sends events to the client of an [`Sse`](super::Sse). Clones reach the same client.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::sse::{Event, Sse};
///
/// #[get("/export")]
/// fn export() -> Sse {
///     Sse::new(async |sender| {
///         sender.send("started").await?;
///         sender.send(Event::new("/export.csv").event("done")).await?;
///         Ok(())
///     })
/// }
/// ```
pub struct Sender<T = Untyped>(mpsc::Sender<Result<Bytes>>, PhantomData<fn(T)>);

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sender").field(&self.0).finish()
    }
}

impl<T> Sender<T> {
    /// Queues an event, or the data of one: text, or a `T` in a typed stream. It waits while the
    /// client is 16 events behind.
    ///
    /// # Errors
    ///
    /// When the stream has ended.
    pub async fn send(&self, event: impl Into<Event<T>>) -> Result<(), Closed> {
        let encoded = event.into().encode();
        self.0.send(encoded).await.map_err(|_| Closed)
    }

    /// Completes once the stream has ended.
    pub async fn closed(&self) {
        self.0.closed().await;
    }
}

/// The event stream has ended: the client has left, or the server is stopping.
///
/// ```
/// use linkroute::sse::Sender;
///
/// /// Sends to each client, and returns those that are still there.
/// async fn broadcast(clients: Vec<Sender>, text: &str) -> Vec<Sender> {
///     let mut remaining = Vec::new();
///     for client in clients {
///         match client.send(text).await {
///             Ok(()) => remaining.push(client),
///             Err(closed) => println!("{closed}"),
///         }
///     }
///     remaining
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closed;

impl fmt::Display for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the event stream has ended")
    }
}

impl std::error::Error for Closed {}

/// The events that a function sends. Dropping this cancels the function.
pub(super) struct Produced {
    producer: Producer,
    events: mpsc::Receiver<Result<Bytes>>,
}

enum Producer {
    /// The response has not been read yet, and may never be.
    Unstarted(BoxFuture<'static, Result<()>>),
    /// It has a task of its own, because a response is polled only while the socket has room. A
    /// client that stops reading would otherwise freeze it at any `await`, perhaps with a lock held.
    Running(JoinHandle<Result<()>>),
    /// An error is held back until the events before it are out.
    Finished(Option<Error>),
}

impl Produced {
    pub(super) fn new<T, F>(produce: impl FnOnce(Sender<T>) -> F) -> Self
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (sender, events) = mpsc::channel(QUEUE);
        let producer = Producer::Unstarted(Box::pin(produce(Sender(sender, PhantomData))));
        Self { producer, events }
    }

    fn poll_producer(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        loop {
            let outcome = match &mut self.producer {
                // The first poll is made here, so that the first events go out with the headers.
                Producer::Unstarted(future) => match poll_caught(future, cx) {
                    Poll::Ready(outcome) => outcome,
                    Poll::Pending => {
                        let future = std::mem::replace(future, Box::pin(pending()));
                        self.producer = Producer::Running(tokio::spawn(future.in_current_span()));
                        continue;
                    }
                },
                Producer::Running(task) => {
                    ready!(Pin::new(task).poll(cx)).unwrap_or_else(|panic| Err(panic.into()))
                }
                Producer::Finished(_) => return Poll::Ready(()),
            };
            if outcome.is_err() {
                self.events.close();
            }
            self.producer = Producer::Finished(outcome.err());
        }
    }
}

/// A panic becomes an error, as it does in a task, so that the events before it still go out.
fn poll_caught(future: &mut BoxFuture<'_, Result<()>>, cx: &mut Context<'_>) -> Poll<Result<()>> {
    let outcome = catch_unwind(AssertUnwindSafe(|| future.as_mut().poll(cx)));
    outcome.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref().copied());
        let message = format!(
            "the source of the events panicked: {}",
            text.unwrap_or("no message")
        );
        Poll::Ready(Err(Error::internal(message)))
    })
}

impl Stream for Produced {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        // Events go out whether or not it has finished.
        let _ = self.poll_producer(cx);
        match (ready!(self.events.poll_recv(cx)), &mut self.producer) {
            (Some(event), _) => Poll::Ready(Some(event)),
            (None, Producer::Finished(failure)) => Poll::Ready(failure.take().map(Err)),
            // A function that has dropped its sender may still have work to finish.
            (None, _) => Poll::Pending,
        }
    }
}

impl Drop for Produced {
    fn drop(&mut self) {
        if let Producer::Running(task) = &self.producer {
            task.abort();
        }
    }
}
