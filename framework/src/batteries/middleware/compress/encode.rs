//! Compressed response bodies.

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http::HeaderMap;
use http_body::{Body as HttpBody, Frame};

use super::encoder::{Encoder, Method};
use super::one_shot;
use crate::batteries::streaming::source::Source;
use crate::{Body, BodyError, Result};

type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// How much is compressed at a stretch, before other requests get their turn.
const SLICE: usize = 32 << 10;

/// A whole body stays whole, so that it has a length and middleware further out can hash it.
pub(super) async fn body(body: Body, method: Method) -> Result<Body> {
    // An answer to HEAD may have an empty body. It is streamed, so that it gets no false length.
    let Some(whole) = body.as_bytes().filter(|whole| !whole.is_empty()) else {
        return Ok(Body::new(Encoded {
            source: Source::Here(body),
            encoder: Some(Encoder::new(method)),
            waiting: Bytes::new(),
            trailers: None,
            failure: None,
        }));
    };
    if let Some(compressed) = one_shot::compress(whole, method)? {
        return Ok(compressed.into());
    }
    let mut encoder = Encoder::new(method);
    for (index, slice) in whole.chunks(SLICE).enumerate() {
        if index > 0 {
            tokio::task::yield_now().await;
        }
        encoder.write(slice)?;
    }
    Ok(encoder.finish()?.into())
}

/// A stream that holds nothing back: chunks that are ready together are compressed together, and
/// flushed before it waits for more.
struct Encoded {
    source: Source,
    /// `None` once the content has ended.
    encoder: Option<Encoder>,
    /// Read from the source, and not yet compressed.
    waiting: Bytes,
    trailers: Option<HeaderMap>,
    /// Held back until what came before it is out.
    failure: Option<BodyError>,
}

impl HttpBody for Encoded {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let this = self.get_mut();
        if let Some(failure) = this.failure.take() {
            this.encoder = None;
            return Poll::Ready(Some(Err(failure.into())));
        }
        let Some(encoder) = &mut this.encoder else {
            return Poll::Ready(this.trailers.take().map(Frame::trailers).map(Ok));
        };
        let mut written = 0;
        while written < SLICE {
            if !this.waiting.is_empty() {
                let slice = this.waiting.split_to(this.waiting.len().min(SLICE));
                encoder.write(&slice)?;
                written += slice.len();
                continue;
            }
            match this.source.poll_frame(cx) {
                Poll::Pending if written == 0 => return Poll::Pending,
                Poll::Pending => {
                    this.source.finish_frame_in_task();
                    break;
                }
                Poll::Ready(Some(Err(failure))) => {
                    this.failure = Some(failure);
                    break;
                }
                Poll::Ready(Some(Ok(frame))) if frame.is_data() => {
                    this.waiting = frame.into_data().unwrap_or_default();
                }
                Poll::Ready(last) => {
                    let rest = encoder.finish()?;
                    this.encoder = None;
                    this.trailers = last.and_then(|frame| frame.ok()?.into_trailers().ok());
                    return Poll::Ready(Some(Ok(Frame::data(rest))));
                }
            }
        }
        Poll::Ready(Some(Ok(Frame::data(encoder.flush()?))))
    }
}
