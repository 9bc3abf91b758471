//! Event streams in the test client.

use std::future::poll_fn;
use std::panic::Location;
use std::time::Duration;

use http::header::ACCEPT;
use http_body::Body as _;
use serde::de::DeserializeOwned;

use super::EVENT_STREAM;
use super::reader::{Reader, check_head};
use crate::StatusCode;
use crate::test::TestRequest;

impl<O: 'static> TestRequest<O> {
    /// Sends the request, to read its events one by one.
    ///
    /// # Panics
    ///
    /// If the response is not a 200 with an uncompressed event stream.
    #[track_caller]
    pub fn events(self) -> impl Future<Output = TestEvents> + Send {
        let caller = Location::caller();
        async move {
            let response = self.header(ACCEPT, EVENT_STREAM).stream().await;
            let (head, body) = response.into_parts();
            let is_ok = (head.status == StatusCode::OK).then_some(());
            if let Err(reason) = check_head(&head.headers).and(is_ok.ok_or("it is not a 200")) {
                // A stream may have no end to wait for.
                let text = match body.size_hint().exact() {
                    Some(_) => body.bytes().await.unwrap_or_default(),
                    None => "..".into(),
                };
                let (status, text) = (head.status, String::from_utf8_lossy(&text));
                panic!(
                    "the request at {caller} got no event stream, but {status}: {text} ({reason})"
                );
            }
            TestEvents {
                reader: Reader::new(body, usize::MAX),
                caller,
            }
        }
    }
}

/// The events of a response, as a browser would see them. Dropping it disconnects.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::sse::Sse;
///
/// #[get("/hello")]
/// fn hello() -> Sse {
///     Sse::new(async |events| Ok(events.send("hello").await?))
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() {
/// let mut events = app!(self).test().get("/hello").events().await;
/// assert_eq!(events.next().await.unwrap().data(), "hello");
/// assert!(events.next().await.is_none());
/// # }
/// ```
#[derive(Debug)]
pub struct TestEvents {
    reader: Reader,
    caller: &'static Location<'static>,
}

impl TestEvents {
    /// Waits for the next event, or returns `None` once the stream has ended.
    ///
    /// # Panics
    ///
    /// If the stream breaks off instead.
    pub async fn next(&mut self) -> Option<TestEvent> {
        match poll_fn(|cx| self.reader.poll_event(cx)).await {
            Ok(event) => event.map(|(name, data)| {
                let id = self.reader.last_id.clone();
                TestEvent { name, data, id }
            }),
            Err(error) => panic!("for the request at {}, {error:#}", self.caller),
        }
    }

    /// The delay before reconnecting that the stream has asked for so far.
    #[must_use]
    pub fn retry(&self) -> Option<Duration> {
        self.reader.retry
    }
}

/// An event that the test client has received.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::sse::{Event, Sse};
///
/// #[get("/score")]
/// fn score() -> Sse {
///     Sse::new(async |events| Ok(events.send(Event::json([2, 1])?.event("goal")).await?))
/// }
///
/// #[tokio::main]
/// async fn main() {
///     let mut events = app!(self).test().get("/score").events().await;
///     let event = events.next().await.unwrap();
///     assert_eq!((event.event(), event.json()), ("goal", [2, 1]));
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestEvent {
    name: String,
    data: String,
    id: Option<String>,
}

impl TestEvent {
    /// Its type, which is `message` unless the server named another.
    #[must_use]
    pub fn event(&self) -> &str {
        match &*self.name {
            "" => "message",
            name => name,
        }
    }

    /// Its data.
    #[must_use]
    pub fn data(&self) -> &str {
        &self.data
    }

    /// Its id, or else the last one before it.
    #[must_use]
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Its data as JSON.
    ///
    /// # Panics
    ///
    /// If the data is not a `T` in JSON.
    #[track_caller]
    #[must_use]
    pub fn json<T: DeserializeOwned>(&self) -> T {
        match serde_json::from_str(&self.data) {
            Ok(value) => value,
            Err(cause) => panic!("{self:?} does not hold the expected JSON: {cause}"),
        }
    }
}
