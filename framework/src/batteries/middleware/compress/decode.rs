//! Decompressed request bodies.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use async_compression::tokio::bufread::{BrotliDecoder, GzipDecoder, ZstdDecoder};
use bytes::{Bytes, BytesMut};
use futures_core::Stream;
use futures_util::stream;
use http::StatusCode;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use http_body::Body as _;
use tokio::io::{AsyncBufReadExt, AsyncReadExt};
use tokio_util::io::StreamReader;

use crate::batteries::shared::Decompressed;
use crate::batteries::shared::coding::Coding;
use crate::extend::list_items;
use crate::{Body, BodyError, Request};

const CHUNK: usize = 16 << 10;

/// zstd yields nothing until it has a whole block, of up to 128 KiB.
const HEAD_START: usize = 256 << 10;

type Source = StreamReader<Sent, Bytes>;

/// Has the body decoded as it is read, up to `limit` bytes.
///
/// A coding that is unknown, or several in a row, stays in the header for the extractor to refuse.
pub(super) fn request(request: &mut Request, limit: usize) {
    let mut names = list_items(request.headers(), &CONTENT_ENCODING);
    let (Some(coding), None) = (names.next().and_then(Coding::named), names.next()) else {
        return;
    };
    drop(names);
    request.headers_mut().remove(CONTENT_ENCODING);
    if request.body().is_end_stream() {
        return;
    }
    request.headers_mut().remove(CONTENT_LENGTH);
    request.extensions_mut().insert(Decompressed);
    let decoder = Decoder::new(Sent::new(std::mem::take(request.body_mut()), limit), coding);
    let chunks = stream::try_unfold(decoder, move |mut decoder| async move {
        match decoder.chunk().await {
            Ok(chunk) => Ok(chunk.map(|chunk| (chunk, decoder))),
            Err(cause) => Err(explain(cause, coding)),
        }
    });
    *request.body_mut() = Body::from_stream(chunks).limited(limit);
}

/// The body as it is sent.
///
/// It has no limit of its own, for a mounted app or a proxy may yet raise the one on the decoded
/// bytes. It must keep yielding some, or it could go on for ever.
struct Sent {
    body: Body,
    received: u64,
    allowed: u64,
}

impl Sent {
    fn new(body: Body, limit: usize) -> Self {
        Self {
            body: body.limited(usize::MAX),
            received: 0,
            allowed: limit.max(HEAD_START) as u64,
        }
    }

    /// Twice as many, since what does not shrink grows a little.
    fn credit(&mut self, decoded: usize) {
        self.allowed = self.allowed.saturating_add(2 * decoded as u64);
    }
}

impl Stream for Sent {
    type Item = io::Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let next = ready!(Pin::new(&mut self.body).poll_next(cx)).map(|chunk| {
            if self.received > self.allowed {
                let message = "the compressed body is far larger than what it decodes to";
                return Err(BodyError::new(StatusCode::PAYLOAD_TOO_LARGE, message));
            }
            chunk.inspect(|chunk| self.received += chunk.len() as u64)
        });
        Poll::Ready(next.map(|chunk| chunk.map_err(io::Error::other)))
    }
}

enum Decoder {
    Brotli(Box<BrotliDecoder<Source>>),
    Zstd(Box<ZstdDecoder<Source>>),
    Gzip(Box<GzipDecoder<Source>>),
}

impl Decoder {
    fn new(sent: Sent, coding: Coding) -> Self {
        let source = StreamReader::new(sent);
        // By their specifications, zstd and gzip data may be several pieces joined end to end.
        match coding {
            Coding::Brotli => Self::Brotli(BrotliDecoder::new(source).into()),
            Coding::Zstd => {
                let mut decoder = ZstdDecoder::new_for_http(source);
                decoder.multiple_members(true);
                Self::Zstd(decoder.into())
            }
            Coding::Gzip => {
                let mut decoder = GzipDecoder::new(source);
                decoder.multiple_members(true);
                Self::Gzip(decoder.into())
            }
        }
    }

    async fn chunk(&mut self) -> io::Result<Option<Bytes>> {
        // Little input can make much output, with no read from the socket to yield at.
        tokio::task::coop::consume_budget().await;
        let mut chunk = BytesMut::with_capacity(CHUNK);
        let (count, source) = match self {
            Self::Brotli(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
            Self::Zstd(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
            Self::Gzip(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
        };
        source.get_mut().credit(count);
        if count > 0 {
            Ok(Some(chunk.freeze()))
        } else if source.fill_buf().await?.is_empty() {
            Ok(None)
        } else {
            Err(io::Error::other("more bytes follow its end"))
        }
    }
}

/// An error of the body underneath, such as a stall, keeps its status.
fn explain(cause: io::Error, coding: Coding) -> BodyError {
    cause.downcast().unwrap_or_else(|cause| {
        let name = coding.name();
        let message = format!("the body is not valid for the content encoding `{name}`: {cause}");
        BodyError::new(StatusCode::BAD_REQUEST, message)
    })
}
