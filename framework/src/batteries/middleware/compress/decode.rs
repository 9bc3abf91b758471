//! Decompressed request bodies.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use async_compression::tokio::bufread::{
    BrotliDecoder, DeflateDecoder, GzipDecoder, ZlibDecoder, ZstdDecoder,
};
use bytes::{Bytes, BytesMut};
use futures_core::Stream;
use futures_util::{TryFutureExt, TryStreamExt, stream};
use http::StatusCode;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use http_body::Body as _;
use tokio::io::{AsyncBufReadExt, AsyncReadExt};
use tokio_util::io::StreamReader;

use crate::batteries::decompressed::Decompressed;
use crate::batteries::http_headers::coding::Coding;
use crate::extend::list_items;
use crate::{Body, BodyError, Request, RequestContext};

const CHUNK: usize = 16 << 10;

/// zstd yields nothing until it has a whole block, of up to 128 KiB.
const HEAD_START: usize = 256 << 10;

/// Brotli decodes megabytes ahead of its reader, so it starts only once it has room in the budget.
const BROTLI_ROOM: usize = 1 << 20;

type Source = StreamReader<Sent, Bytes>;

/// What a request may be compressed with: the codings of responses, and one that is only read.
#[derive(Clone, Copy)]
enum Format {
    Coding(Coding),
    Deflate,
}

impl Format {
    fn named(name: &str) -> Option<Self> {
        let deflate = name
            .eq_ignore_ascii_case("deflate")
            .then_some(Self::Deflate);
        Coding::named(name).map(Self::Coding).or(deflate)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Coding(coding) => coding.name(),
            Self::Deflate => "deflate",
        }
    }
}

/// Has the body decoded as it is read, up to the route's limit.
///
/// A coding that is unknown, or several in a row, stays in the header for the extractor to refuse.
pub(super) fn request(request: &mut Request, context: &RequestContext) {
    let mut names = list_items(request.headers(), &CONTENT_ENCODING);
    let (Some(format), None) = (names.next().and_then(Format::named), names.next()) else {
        return;
    };
    drop(names);
    request.headers_mut().remove(CONTENT_ENCODING);
    if request.body().is_end_stream() {
        return;
    }
    request.headers_mut().remove(CONTENT_LENGTH);
    request.extensions_mut().insert(Decompressed);
    let limit = context.body_limit();
    let sent = Sent::new(std::mem::take(request.body_mut()), limit);
    let chunks = Decoder::new(sent, format).map_ok(|decoder| {
        stream::try_unfold(decoder, |mut decoder| async move {
            Ok(decoder.chunk().await?.map(|chunk| (chunk, decoder)))
        })
    });
    let chunks = chunks
        .try_flatten_stream()
        .map_err(move |cause| explain(cause, format));
    *request.body_mut() = Body::from_stream(chunks);
    context.limit_body(request);
    if matches!(format, Format::Coding(Coding::Brotli)) {
        request.body_mut().hold(BROTLI_ROOM, limit);
    }
}

/// The body as it is sent.
///
/// It has no fixed limit, because a mounted app or a proxy may still raise the limit on decoded
/// bytes. Its allowance grows only as bytes are decoded, so padding cannot make it endless.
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

    /// Allows two more bytes of input for each decoded one, since incompressible data grows a little.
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
    Zlib(Box<ZlibDecoder<Source>>),
    RawDeflate(Box<DeflateDecoder<Source>>),
}

impl Decoder {
    async fn new(sent: Sent, format: Format) -> io::Result<Self> {
        let mut source = StreamReader::new(sent);
        // By their specifications, zstd and gzip data may be several pieces joined end to end.
        Ok(match format {
            Format::Coding(Coding::Brotli) => Self::Brotli(BrotliDecoder::new(source).into()),
            Format::Coding(Coding::Zstd) => {
                let mut decoder = ZstdDecoder::new_for_http(source);
                decoder.multiple_members(true);
                Self::Zstd(decoder.into())
            }
            Format::Coding(Coding::Gzip) => {
                let mut decoder = GzipDecoder::new(source);
                decoder.multiple_members(true);
                Self::Gzip(decoder.into())
            }
            // The name means zlib, whose first byte ends in 8, but some clients leave out that wrapper.
            Format::Deflate => match source.fill_buf().await?.first() {
                Some(first) if first & 0x8F == 8 => Self::Zlib(ZlibDecoder::new(source).into()),
                _ => Self::RawDeflate(DeflateDecoder::new(source).into()),
            },
        })
    }

    async fn chunk(&mut self) -> io::Result<Option<Bytes>> {
        // A small input can decode to a large output without waiting, so let other tasks run.
        tokio::task::coop::consume_budget().await;
        let mut chunk = BytesMut::with_capacity(CHUNK);
        let (count, source) = match self {
            Self::Brotli(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
            Self::Zstd(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
            Self::Gzip(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
            Self::Zlib(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
            Self::RawDeflate(decoder) => (decoder.read_buf(&mut chunk).await?, decoder.get_mut()),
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
fn explain(cause: io::Error, format: Format) -> BodyError {
    cause.downcast().unwrap_or_else(|cause| {
        let name = format.name();
        let message = format!("the body is not valid for the content encoding `{name}`: {cause}");
        BodyError::new(StatusCode::BAD_REQUEST, message)
    })
}
