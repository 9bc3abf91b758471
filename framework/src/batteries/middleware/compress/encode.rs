//! Compressed response bodies.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use async_compression::Level;
use async_compression::brotli::EncoderParams;
use async_compression::tokio::write::{BrotliEncoder, GzipEncoder, ZstdEncoder};
use async_compression::zstd::CParameter;
use bytes::Bytes;
use futures_util::FutureExt;
use http::HeaderMap;
use http_body::{Body as HttpBody, Frame};
use tokio::io::{AsyncWrite, AsyncWriteExt};

use crate::batteries::shared::coding::Coding;
use crate::{Body, BodyError, Result};

type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// How much is compressed at a stretch, before other requests get their turn.
const SLICE: usize = 32 << 10;

/// A window of 256 KiB, which bounds what each open stream holds on to.
const WINDOW_BITS: u8 = 18;

/// A whole body stays whole, so that it has a length and middleware further out can hash it.
pub(super) async fn body(body: Body, coding: Coding) -> Result<Body> {
    let mut encoder = Encoder::new(coding);
    // An empty one stands in for the content in an answer to HEAD, whose length is now unknown.
    let Some(whole) = body.as_bytes().filter(|whole| !whole.is_empty()) else {
        return Ok(Body::new(Encoded {
            source: body,
            encoder: Some(encoder),
            waiting: Bytes::new(),
            trailers: None,
            failure: None,
        }));
    };
    for (index, slice) in whole.chunks(SLICE).enumerate() {
        if index > 0 {
            tokio::task::yield_now().await;
        }
        encoder.write(slice)?;
    }
    Ok(encoder.finish()?.into())
}

enum Encoder {
    Brotli(Box<BrotliEncoder<Vec<u8>>>),
    Zstd(Box<ZstdEncoder<Vec<u8>>>),
    Gzip(Box<GzipEncoder<Vec<u8>>>),
}

impl Encoder {
    /// The levels suit content that is compressed anew for each request.
    fn new(coding: Coding) -> Self {
        let output = Vec::new();
        match coding {
            Coding::Brotli => {
                let params = EncoderParams::default()
                    .quality(Level::Precise(4))
                    .window_size(WINDOW_BITS.into());
                Self::Brotli(BrotliEncoder::with_params(output, params).into())
            }
            Coding::Zstd => {
                let params = [CParameter::window_log(WINDOW_BITS.into())];
                let level = Level::Precise(3);
                Self::Zstd(ZstdEncoder::with_quality_and_params(output, level, &params).into())
            }
            Coding::Gzip => Self::Gzip(GzipEncoder::with_quality(output, Level::Precise(6)).into()),
        }
    }

    fn write(&mut self, input: &[u8]) -> io::Result<()> {
        at_once(self.writer().write_all(input))
    }

    /// All that the client needs to decode what has been written.
    fn flush(&mut self) -> io::Result<Bytes> {
        at_once(self.writer().flush())?;
        Ok(self.take_output())
    }

    fn finish(&mut self) -> io::Result<Bytes> {
        at_once(self.writer().shutdown())?;
        Ok(self.take_output())
    }

    fn writer(&mut self) -> &mut (dyn AsyncWrite + Unpin) {
        match self {
            Self::Brotli(encoder) => encoder,
            Self::Zstd(encoder) => encoder,
            Self::Gzip(encoder) => encoder,
        }
    }

    fn take_output(&mut self) -> Bytes {
        let output = match self {
            Self::Brotli(encoder) => encoder.get_mut(),
            Self::Zstd(encoder) => encoder.get_mut(),
            Self::Gzip(encoder) => encoder.get_mut(),
        };
        std::mem::take(output).into()
    }
}

/// Writing to memory never waits.
fn at_once(work: impl Future<Output = io::Result<()>>) -> io::Result<()> {
    work.now_or_never()
        .unwrap_or_else(|| Err(io::ErrorKind::WouldBlock.into()))
}

/// A stream that holds nothing back: chunks that are ready together are compressed together, and
/// flushed before it waits for more.
struct Encoded {
    source: Body,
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
        if this.failure.is_some() && this.encoder.take().is_some() {
            // A pause lets the server send the last chunk, which a cut would discard.
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        if let Some(failure) = this.failure.take() {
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
            match Pin::new(&mut this.source).poll_frame(cx) {
                Poll::Pending if written == 0 => return Poll::Pending,
                Poll::Pending => break,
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
