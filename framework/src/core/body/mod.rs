//! The body of requests and responses.

mod adapters;
mod budget;
mod claim;
mod convert;
mod deferred;
mod guarded;
mod socket;
mod wakes;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures_core::Stream;
use http_body::{Body as HttpBody, Frame, SizeHint};

use self::adapters::{FromBody, FromStream};
pub(in crate::core) use self::budget::{Budget, Room};
pub(in crate::core) use self::claim::Origin;
#[cfg(feature = "http2")]
pub(in crate::core) use self::claim::UNCOUNTED;
use self::deferred::Deferred;
use self::guarded::{Guarded, Source};
use self::socket::SocketBody;
pub(in crate::core) use self::socket::{Announced, BodyStatus, BodyTracker};
pub(in crate::core) use self::wakes::holdable;
use crate::core::error::{BodyError, BoxError, Error, Panic};

/// The `http` crate's request, with our [`Body`].
///
/// ```
/// use linkroute::prelude::*;
///
/// #[any("/inspect")]
/// fn inspect(request: Request) -> String {
///     format!("{} over {:?}", request.method(), request.version())
/// }
/// ```
pub type Request<B = Body> = http::Request<B>;

/// The `http` crate's response, with our [`Body`].
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/teapot")]
/// fn teapot() -> Result<Response> {
///     Ok(Response::builder().status(418).body("short and stout".into())?)
/// }
/// ```
pub type Response<B = Body> = http::Response<B>;

pub(in crate::core) type Polled = Poll<Option<Result<Frame<Bytes>, BodyError>>>;
type Erased = Pin<Box<dyn HttpBody<Data = Bytes, Error = BodyError> + Send>>;

/// A request or response body: whole, or streamed in chunks.
///
/// As an extractor it hands over the request body unread, still under the route's size limit.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[post("/count")]
/// async fn count(mut body: Body) -> Result<String> {
///     let mut total = 0;
///     while let Some(chunk) = body.chunk().await? {
///         total += chunk.len();
///     }
///     Ok(total.to_string())
/// }
/// ```
///
/// # Answering before the body has arrived
///
/// If the app drops a request's body unread, the server discards the rest:
///
/// - Over HTTP/1, the response waits up to 100 ms for the end of a body of up to 64 KiB. The
///   connection is kept if that comes, or if the length was declared.
/// - For any other HTTP/1 body, and after a 408 or 413, the response says `Connection: close`.
///   Input is discarded until the client closes or pauses for 5 s, and for at most the body
///   timeout.
/// - Over HTTP/2, up to 16 MiB are discarded, for at most the body timeout. Then only that stream
///   is reset.
///
/// A handler can also answer first and read afterwards. The request counts as in flight, at
/// shutdown too, until its body has been read or dropped. The body's limit and timeout still apply.
/// Over HTTP/1.1, trailers that come after the response must be announced in a `Trailer` header, or
/// the read ends in a timeout.
///
/// A client that sends `Expect: 100-continue` gets its `100 Continue` when the app first reads the
/// body, or just before the response if the app keeps the body for later. If the app drops the body
/// unread, the client is never asked for it.
pub struct Body(Kind);

enum Kind {
    Empty,
    Whole(Bytes),
    // The mutex is never contended. It makes `&Request` safe to hold across an await.
    Streamed(Box<Mutex<Erased>>),
    Guarded(Box<Guarded>),
    // An error on its way to the catchers, which render it for the client at hand.
    Unrendered(Error),
    Deferred(Box<Deferred>),
}

impl Body {
    /// A body with no content.
    #[must_use]
    pub const fn empty() -> Self {
        Self(Kind::Empty)
    }

    /// Wraps any [`http_body::Body`].
    pub fn new<B>(body: B) -> Self
    where
        B: HttpBody + Send + 'static,
        B::Error: Into<BoxError>,
    {
        let mut slot = Some(body);
        let same_type = (&mut slot as &mut dyn std::any::Any).downcast_mut::<Option<Self>>();
        if let Some(body) = same_type.and_then(Option::take) {
            return body;
        }
        slot.map_or_else(Self::empty, |inner| Self::streamed(FromBody { inner }))
    }

    /// A body that sends each item of `stream` as it comes. An `Err` item cuts the response short.
    pub fn from_stream<S, T, E>(stream: S) -> Self
    where
        S: Stream<Item = Result<T, E>> + Send + 'static,
        T: Into<Bytes>,
        E: Into<BoxError>,
    {
        Self::streamed(FromStream { inner: stream })
    }

    /// Makes reading fail with a 413 past `limit` bytes, in place of any earlier limit.
    #[must_use]
    #[inline]
    pub fn limited(mut self, limit: usize) -> Self {
        self.set_limit(limit);
        self
    }

    /// The next chunk, or `None` at the end.
    ///
    /// # Errors
    ///
    /// When the body passes its limit, stalls or breaks off. `?` keeps the error's status.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>, BodyError> {
        std::future::poll_fn(|cx| Pin::new(&mut *self).poll_next(cx))
            .await
            .transpose()
    }

    /// Reads the rest into memory.
    ///
    /// # Errors
    ///
    /// As for [`chunk`](Self::chunk), and a 503 if a request's body finds no room in the server's
    /// [budget](crate::App::body_budget).
    pub async fn bytes(mut self) -> Result<Bytes, BodyError> {
        self.read_to_end().await
    }

    #[inline]
    pub(in crate::core) async fn read_to_end(&mut self) -> Result<Bytes, BodyError> {
        let covered = self.hold_declared_length();
        // Most bodies arrive as one chunk, which needs no copy.
        let Some(first) = self.chunk().await? else {
            return Ok(Bytes::new());
        };
        if first.len() <= covered && self.is_end_stream() {
            return Ok(first);
        }
        // The declared length is not allocated, because a client may declare bytes that it never
        // sends.
        let mut whole = first.to_vec();
        drop(first);
        loop {
            self.hold(whole.len(), usize::MAX);
            match self.chunk().await? {
                Some(chunk) => whole.extend_from_slice(&chunk),
                None => return Ok(whole.into()),
            }
        }
    }

    /// The content, if it is all in memory rather than streamed.
    #[must_use]
    #[inline]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        match &self.0 {
            Kind::Empty => Some(&[]),
            Kind::Whole(bytes) => Some(bytes),
            _ => None,
        }
    }

    #[inline]
    pub(in crate::core) fn from_socket(body: SocketBody, stall_timeout: Duration) -> Self {
        Self::guarded(Source::Socket(body), usize::MAX, Some(stall_timeout))
    }

    #[cfg(feature = "http2")]
    pub(in crate::core) fn from_http2(
        body: impl HttpBody<Data = Bytes, Error = BodyError> + Send + 'static,
        stall_timeout: Duration,
    ) -> Self {
        let source = Source::Other(Self::streamed(body));
        Self::guarded(source, usize::MAX, Some(stall_timeout))
    }

    #[inline]
    pub(in crate::core) fn set_limit(&mut self, limit: usize) {
        match &mut self.0 {
            Kind::Empty => {}
            Kind::Guarded(guarded) => guarded.set_limit(limit),
            _ => *self = Self::guarded(Source::Other(std::mem::take(self)), limit, None),
        }
    }

    /// Call it after [`set_limit`](Self::set_limit), which guards any body that is not empty.
    #[inline(never)]
    pub(in crate::core) fn set_stall_timeout(&mut self, timeout: Duration) {
        if let Kind::Guarded(guarded) = &mut self.0 {
            guarded.set_stall_timeout(timeout);
        }
    }

    pub(in crate::core) fn stall_timeout(&self) -> Option<Duration> {
        match &self.0 {
            Kind::Guarded(guarded) => guarded.stall_timeout(),
            _ => None,
        }
    }

    /// Limits a body that a middleware has swapped in, unless it already has a limit.
    #[inline]
    pub(in crate::core) fn ensure_limit(&mut self, limit: usize) {
        if !matches!(self.0, Kind::Guarded(_)) {
            self.set_limit(limit);
        }
    }

    pub(in crate::core) fn unrendered(error: Error) -> Self {
        Self(Kind::Unrendered(error))
    }

    /// Whether the pipeline has yet to make it, from an error or a deferred body.
    #[inline]
    pub(in crate::core) fn is_unrendered(&self) -> bool {
        matches!(self.0, Kind::Unrendered(_) | Kind::Deferred(_))
    }

    #[inline]
    pub(in crate::core) fn is_error(&self) -> bool {
        matches!(self.0, Kind::Unrendered(_))
    }

    pub(in crate::core) fn into_unrendered(self) -> Result<Error, Self> {
        match self.0 {
            Kind::Unrendered(error) => Ok(error),
            _ => Err(self),
        }
    }

    fn guarded(source: Source, limit: usize, stall_timeout: Option<Duration>) -> Self {
        let guarded = Guarded::new(source, limit, stall_timeout);
        Self(Kind::Guarded(Box::new(guarded)))
    }

    fn streamed(body: impl HttpBody<Data = Bytes, Error = BodyError> + Send + 'static) -> Self {
        Self(Kind::Streamed(Box::new(Mutex::new(Box::pin(body)))))
    }
}

// The first two kinds are nearly all bodies, so the others are kept out of line.
impl HttpBody for Body {
    type Data = Bytes;
    type Error = BodyError;

    #[inline]
    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        match self.0 {
            Kind::Empty => Poll::Ready(None),
            Kind::Whole(_) => match std::mem::replace(&mut self.0, Kind::Empty) {
                Kind::Whole(bytes) => Poll::Ready(Some(Ok(Frame::data(bytes)))),
                _ => Poll::Ready(None),
            },
            _ => self.poll_other(cx),
        }
    }

    #[inline]
    fn is_end_stream(&self) -> bool {
        match self.0 {
            Kind::Empty => true,
            Kind::Whole(_) => false,
            _ => self.other_is_end_stream(),
        }
    }

    #[inline]
    fn size_hint(&self) -> SizeHint {
        match self.as_bytes() {
            Some(whole) => SizeHint::with_exact(whole.len() as u64),
            None => self.other_size_hint(),
        }
    }
}

impl Body {
    #[inline(never)]
    fn poll_other(&mut self, cx: &mut Context<'_>) -> Polled {
        match &mut self.0 {
            Kind::Streamed(body) => return poll_streamed(body, cx),
            Kind::Guarded(body) => return body.poll_frame(cx),
            Kind::Unrendered(error) => *self = error.to_problem_json(&[]).into(),
            Kind::Deferred(_) => self.stream_deferred(),
            Kind::Empty | Kind::Whole(_) => {}
        }
        Pin::new(self).poll_frame(cx)
    }

    #[inline(never)]
    fn other_is_end_stream(&self) -> bool {
        match &self.0 {
            Kind::Streamed(body) => body.lock().is_ok_and(|body| body.is_end_stream()),
            Kind::Guarded(body) => body.is_end_stream(),
            _ => false,
        }
    }

    #[inline(never)]
    fn other_size_hint(&self) -> SizeHint {
        match &self.0 {
            Kind::Streamed(body) => body.lock().map(|body| body.size_hint()).unwrap_or_default(),
            Kind::Guarded(body) => body.size_hint(),
            _ => SizeHint::default(),
        }
    }
}

/// A stream is polled after its handler has returned, so its panics need catching here.
fn poll_streamed(body: &mut Mutex<Erased>, cx: &mut Context<'_>) -> Polled {
    let body = body.get_mut().unwrap_or_else(PoisonError::into_inner);
    catch_unwind(AssertUnwindSafe(|| body.as_mut().poll_frame(cx)))
        .unwrap_or_else(|payload| Poll::Ready(Some(Err(BodyError::other(Panic::new(payload))))))
}

impl Stream for Body {
    type Item = Result<Bytes, BodyError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            match std::task::ready!(self.as_mut().poll_frame(cx)?).map(Frame::into_data) {
                Some(Ok(data)) if !data.is_empty() => return Poll::Ready(Some(Ok(data))),
                // Trailers and empty chunks are skipped.
                Some(_) => {}
                None => return Poll::Ready(None),
            }
        }
    }
}

impl Default for Body {
    #[inline]
    fn default() -> Self {
        Self::empty()
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_bytes() {
            Some(bytes) => write!(f, "Body({} bytes)", bytes.len()),
            None => f.write_str("Body(streamed)"),
        }
    }
}
