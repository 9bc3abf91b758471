//! Newline-delimited JSON.

use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{BufMut, Bytes, BytesMut};
use futures_core::Stream;
use pin_project_lite::pin_project;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::streaming::lines::Lines;
use super::streaming::source::Source;
use super::streaming::{UNBUFFERED, cut_by};
use crate::calls::{CallOutput, Decode};
use crate::extend::CutAtShutdown;
use crate::{Body, BodyError, Description, IntoResponse, Items, Response, Result, StatusCode};

const NDJSON: &str = "application/x-ndjson";

/// Lines that are ready together are sent together, up to about this many bytes.
const BATCH: usize = 64 << 10;

/// A response that sends each item of a stream as a line of JSON, as `application/x-ndjson`.
///
/// It ends properly only when the stream does. After an error, which is logged, the client gets the
/// lines before it and then a cut. The answer to a GET is also cut when the server begins to stop.
///
/// ```
/// use linkroute::Ndjson;
/// use linkroute::prelude::*;
///
/// #[get("/squares")]
/// fn squares() -> Ndjson<u64> {
///     Ndjson::new(futures_util::stream::iter((1..=1000).map(|n| Ok(n * n))))
/// }
/// ```
///
/// Items that are ready together go out together, in chunks of about 64 KiB. `Compress` delays none of
/// them, and the header `X-Accel-Buffering: no` tells nginx not to. When the client leaves, the stream
/// is dropped.
///
/// No error line is sent, because a reader could take it for an item. No empty line keeps a quiet
/// connection open, because many readers fail on one.
#[must_use = "lines are sent only if the handler returns this"]
pub struct Ndjson<T> {
    lines: Body,
    item: PhantomData<fn() -> T>,
}

impl<T: Serialize> Ndjson<T> {
    /// Sends each item as it is made. A slow client holds the stream up, but only between two items.
    pub fn new(items: impl Stream<Item = Result<T>> + Send + 'static) -> Self {
        let buffer = BytesMut::new();
        Self {
            lines: Body::from_stream(Encoded { items, buffer }),
            item: PhantomData,
        }
    }
}

impl<T> IntoResponse for Ndjson<T> {
    fn into_response(self) -> Response {
        let body = Body::from_stream(Batches {
            lines: Source::Here(self.lines),
            failure: None,
        });
        let headers = [("content-type", NDJSON), UNBUFFERED];
        let mut response = (headers, Response::new(body)).into_response();
        response.extensions_mut().insert(CutAtShutdown);
        response
    }

    fn describe(description: &mut Description) {
        description.stream::<T>(StatusCode::OK, NDJSON);
    }
}

impl<T> CallOutput for Ndjson<T> {
    type Success = Self;

    const IS_STREAM: bool = true;
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode for Ndjson<T> {
    type Value = Items<T>;

    fn decode(
        response: Response,
        limit: usize,
    ) -> Result<Items<T>, Box<dyn std::error::Error + Send + Sync>> {
        let mut lines = Lines::new(response.into_body(), limit);
        Ok(Items::new(move |cx| {
            loop {
                match ready!(lines.poll_line(cx))? {
                    Some(line) if line.trim_ascii().is_empty() => {}
                    line => return Poll::Ready(Ok(line)),
                }
            }
        }))
    }
}

impl<T> fmt::Debug for Ndjson<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ndjson").finish_non_exhaustive()
    }
}

pin_project! {
    struct Encoded<S> { #[pin] items: S, buffer: BytesMut }
}

impl<T: Serialize, S: Stream<Item = Result<T>>> Stream for Encoded<S> {
    type Item = Result<Bytes, BodyError>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.project();
        let line = ready!(this.items.poll_next(cx)).map(|item| encode(&item?, this.buffer));
        Poll::Ready(line.map(|line| line.map_err(|error| cut_by(&error))))
    }
}

fn encode(item: &impl Serialize, buffer: &mut BytesMut) -> Result<Bytes> {
    serde_json::to_writer(buffer.writer(), item)?;
    // A `RawValue` is written as it is, and may have line breaks between its tokens.
    if memchr::memchr2(b'\n', b'\r', buffer).is_some() {
        let breaks = buffer
            .iter_mut()
            .filter(|byte| matches!(byte, b'\n' | b'\r'));
        breaks.for_each(|byte| *byte = b' ');
    }
    buffer.put_u8(b'\n');
    Ok(buffer.split().freeze())
}

/// Joins the lines that are ready, and holds none back while it waits for more.
struct Batches {
    lines: Source,
    /// Held back until the lines before it are out.
    failure: Option<BodyError>,
}

impl Stream for Batches {
    type Item = Result<Bytes, BodyError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut batch = Vec::new();
        while batch.len() < BATCH {
            match self.lines.poll_frame(cx) {
                Poll::Ready(Some(Ok(line))) => batch.put(line.into_data().unwrap_or_default()),
                Poll::Ready(end) => {
                    self.lines = Source::Here(Body::empty());
                    if let Some(Err(failure)) = end {
                        self.failure = Some(failure);
                    }
                    break;
                }
                Poll::Pending if batch.is_empty() => return Poll::Pending,
                Poll::Pending => {
                    self.lines.finish_frame_in_task();
                    break;
                }
            }
        }
        if batch.is_empty() {
            return Poll::Ready(self.failure.take().map(Err));
        }
        Poll::Ready(Some(Ok(batch.into())))
    }
}
