//! multer, fed on demand.
//!
//! Left to itself it buffers all that its input has ready, and a part's head of any length. Here it
//! gets a chunk only when it can do nothing with what it has, which keeps memory flat.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::task::{Context, Poll, Waker};

use bytes::Bytes;
use futures_core::Stream;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue};

use super::FORM_DATA;
use super::head::Head;
use crate::extend::expect_content_type;
use crate::{Body, Error, Result};

/// The most bytes of a part's headers, and of what comes before the first part.
const MAX_HEAD: usize = 16 << 10;

pub(super) struct Parser {
    body: Body,
    /// `None` once the body has ended.
    feed: Option<Sender<Bytes>>,
    parts: multer::Multipart<'static>,
    part: Option<multer::Field<'static>>,
}

impl Parser {
    pub(super) fn new(headers: &HeaderMap, body: Body) -> Result<Self> {
        let (feed, chunks) = mpsc::channel();
        Ok(Self {
            body,
            feed: Some(feed),
            parts: multer::Multipart::new(Fed(chunks), boundary(headers)?),
            part: None,
        })
    }

    /// The next part's head. The part before must have been read to its end.
    pub(super) async fn next_head(&mut self, charset: Option<&str>) -> Result<Option<Head>> {
        let mut fed = 0;
        loop {
            let polled = self
                .parts
                .poll_next_field(&mut Context::from_waker(Waker::noop()));
            if let Poll::Ready(part) = polled {
                self.part = part.map_err(malformed)?;
                if self.part.is_none() {
                    // A compressed body has its checksum after the last part.
                    while self.body.chunk().await?.is_some() {}
                }
                return self
                    .part
                    .as_ref()
                    .map(|part| Head::of(part, charset))
                    .transpose();
            }
            if fed > MAX_HEAD {
                return Err(malformed(
                    "found no boundary and headers of a part within 16 KiB",
                ));
            }
            fed += self.feed().await?;
        }
    }

    /// The next chunk of the current part, which is never empty.
    pub(super) async fn chunk(&mut self) -> Result<Option<Bytes>> {
        while let Some(part) = &mut self.part {
            let polled = Pin::new(part).poll_next(&mut Context::from_waker(Waker::noop()));
            match polled.map_err(malformed)? {
                Poll::Ready(Some(chunk)) if chunk.is_empty() => {}
                Poll::Ready(Some(chunk)) => return Ok(Some(chunk)),
                Poll::Ready(None) => self.part = None,
                Poll::Pending => drop(self.feed().await?),
            }
        }
        Ok(None)
    }

    /// Hands multer one chunk, or the end, and returns its length.
    async fn feed(&mut self) -> Result<usize> {
        let Some(feed) = &self.feed else {
            return Err(malformed(multer::Error::IncompleteStream));
        };
        let Some(chunk) = self.body.chunk().await? else {
            self.feed = None;
            return Ok(0);
        };
        let length = chunk.len();
        feed.send(chunk)?;
        Ok(length)
    }
}

fn boundary(headers: &HeaderMap) -> Result<String> {
    expect_content_type(headers, &[FORM_DATA])?;
    let content_type = headers.get(CONTENT_TYPE).map(HeaderValue::as_bytes);
    multer::parse_boundary(String::from_utf8_lossy(content_type.unwrap_or_default())).map_err(
        |_| {
            Error::bad_request(
                "the content type has no valid `boundary`; \
             leave the header to the client that builds the form",
            )
        },
    )
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::bad_request(format!(
        "the multipart body is malformed or cut short: {cause}"
    ))
}

/// Needs no waker, because whoever polls it also feeds it.
struct Fed(Receiver<Bytes>);

impl Stream for Fed {
    type Item = Result<Bytes, Infallible>;

    fn poll_next(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match self.0.try_recv() {
            Ok(chunk) => Poll::Ready(Some(Ok(chunk))),
            Err(TryRecvError::Empty) => Poll::Pending,
            Err(TryRecvError::Disconnected) => Poll::Ready(None),
        }
    }
}
