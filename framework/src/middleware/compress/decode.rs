//! Decompressed request bodies.

use std::io;

use async_compression::tokio::bufread::{BrotliDecoder, GzipDecoder, ZstdDecoder};
use bytes::{Bytes, BytesMut};
use futures_util::TryStreamExt;
use futures_util::stream::{self, MapErr};
use http::StatusCode;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use http_body::Body as _;
use tokio::io::{AsyncBufReadExt, AsyncReadExt};
use tokio_util::io::StreamReader;

use crate::middleware::shared::coding::Coding;
use crate::middleware::shared::tokens::items;
use crate::{Body, BodyError, Request};

const CHUNK: usize = 16 << 10;

type Source = StreamReader<MapErr<Body, fn(BodyError) -> io::Error>, Bytes>;

/// Has the body decoded as it is read, up to `limit` bytes.
///
/// A coding that is unknown, or several in a row, stays in the header for the extractor to refuse.
pub(super) fn request(request: &mut Request, limit: usize) {
    let mut names = items(request.headers(), &CONTENT_ENCODING);
    let (Some(coding), None) = (names.next().and_then(Coding::named), names.next()) else {
        return;
    };
    drop(names);
    request.headers_mut().remove(CONTENT_ENCODING);
    if request.body().is_end_stream() {
        return;
    }
    request.headers_mut().remove(CONTENT_LENGTH);
    let decoder = Decoder::new(std::mem::take(request.body_mut()), coding);
    let chunks = stream::try_unfold(decoder, move |mut decoder| async move {
        match decoder.chunk().await {
            Ok(chunk) => Ok(chunk.map(|chunk| (chunk, decoder))),
            Err(cause) => Err(explain(cause, coding)),
        }
    });
    *request.body_mut() = Body::from_stream(chunks).limited(limit);
}

enum Decoder {
    Brotli(Box<BrotliDecoder<Source>>),
    Zstd(Box<ZstdDecoder<Source>>),
    Gzip(Box<GzipDecoder<Source>>),
}

impl Decoder {
    fn new(body: Body, coding: Coding) -> Self {
        let source: Source = StreamReader::new(body.map_err(io::Error::other as fn(_) -> _));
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
