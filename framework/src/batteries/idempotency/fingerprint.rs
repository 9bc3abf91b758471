//! Hashes that tell a repeat of a request from a different request.
//!
//! A body is hashed while the handler reads it, so an upload takes no more memory with a key.

use std::mem::take;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use bytes::Bytes;
use http::HeaderMap;
use http::header::CONTENT_TYPE;
use http_body::{Body as HttpBody, Frame, SizeHint};
use memchr::memmem;
use sha2::{Digest, Sha256};

use crate::{Body, BodyError, Request, RequestContext};

/// The standard allows 70 bytes. The limit keeps the search for a boundary linear.
const MAX_BOUNDARY: usize = 256;

/// Each part comes after its length, so that no two lists give the same bytes.
pub(super) fn hash_of(parts: &[&[u8]]) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_be_bytes());
        hash.update(part);
    }
    URL_SAFE_NO_PAD.encode(hash.finalize())
}

pub(super) fn of_head(request: &Request, context: &RequestContext) -> String {
    let host = context.host(request.headers()).unwrap_or_default();
    hash_of(&[
        request.method().as_str().as_bytes(),
        host.to_ascii_lowercase().as_bytes(),
        context.original_path().as_bytes(),
        request.uri().query().unwrap_or_default().as_bytes(),
    ])
}

pub(super) async fn of_body(request: Request) -> Result<String, BodyError> {
    Hasher::new(request.headers())
        .finish(request.into_body())
        .await
}

/// The boundary of a multipart body, which a client picks anew for each try.
fn boundary(headers: &HeaderMap) -> Option<&str> {
    let (media, parameters) = headers.get(CONTENT_TYPE)?.to_str().ok()?.split_once(';')?;
    let is_multipart = media.get(..10)?.eq_ignore_ascii_case("multipart/");
    let mut parameters = parameters
        .split(';')
        .filter_map(|text| text.split_once('='));
    let (_, value) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("boundary"))?;
    (is_multipart && value.len() <= MAX_BOUNDARY).then(|| value.trim().trim_matches('"'))
}

/// A hash of the hashes of a body's parts. A body that is not multipart is one part.
#[derive(Default)]
struct Hasher {
    whole: Sha256,
    part: Sha256,
    delimiter: Option<Vec<u8>>,
    /// The last bytes, which may be the start of a delimiter.
    pending: Vec<u8>,
}

impl Hasher {
    fn new(headers: &HeaderMap) -> Self {
        boundary(headers).map_or_else(Self::default, |boundary| Self {
            delimiter: Some(format!("\r\n--{boundary}").into()),
            // The first delimiter has no line break before it.
            pending: b"\r\n".into(),
            ..Self::default()
        })
    }

    fn update(&mut self, chunk: &[u8]) {
        let Some(delimiter) = &self.delimiter else {
            return self.part.update(chunk);
        };
        self.pending.extend_from_slice(chunk);
        let mut start = 0;
        for end in memmem::find_iter(&self.pending, delimiter) {
            self.part.update(&self.pending[start..end]);
            self.whole.update(self.part.finalize_reset());
            start = end + delimiter.len();
        }
        let end = start.max(self.pending.len().saturating_sub(delimiter.len()));
        self.part.update(&self.pending[start..end]);
        self.pending.drain(..end);
    }

    async fn finish(mut self, mut rest: Body) -> Result<String, BodyError> {
        while let Some(chunk) = rest.chunk().await? {
            self.update(&chunk);
        }
        let last = self.part.chain_update(self.pending).finalize();
        Ok(URL_SAFE_NO_PAD.encode(self.whole.chain_update(last).finalize()))
    }
}

/// A request body that is hashed as it is read. Clones share it.
#[derive(Clone)]
pub(super) struct Hashed(Arc<Mutex<Reading>>);

#[derive(Default)]
struct Reading {
    body: Body,
    hasher: Hasher,
    has_ended: bool,
    has_failed: bool,
}

impl Hashed {
    /// Leaves a clone in the request, in place of its body.
    pub(super) fn watch(request: &mut Request) -> Self {
        let reading = Reading {
            body: take(request.body_mut()),
            hasher: Hasher::new(request.headers()),
            ..Reading::default()
        };
        let is_empty = reading.body.is_end_stream();
        let hashed = Self(Arc::new(Mutex::new(reading)));
        if !is_empty {
            *request.body_mut() = Body::new(hashed.clone());
        }
        hashed
    }

    /// Reads what the app has left unread, and returns the fingerprint. There is none if the body
    /// broke off, or if the handler has given it to a task that is still reading.
    pub(super) async fn finish(self) -> Option<String> {
        let (rest, hasher) = {
            let mut reading = self.reading();
            let is_whole = reading.has_ended || reading.body.is_end_stream();
            if reading.has_failed || (!is_whole && Arc::strong_count(&self.0) > 1) {
                return None;
            }
            let rest = if is_whole {
                Body::empty()
            } else {
                take(&mut reading.body)
            };
            (rest, take(&mut reading.hasher))
        };
        hasher.finish(rest).await.ok()
    }

    fn reading(&self) -> MutexGuard<'_, Reading> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl HttpBody for Hashed {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyError>>> {
        let mut reading = self.reading();
        let polled = ready!(Pin::new(&mut reading.body).poll_frame(cx));
        match &polled {
            Some(Ok(frame)) => reading
                .hasher
                .update(frame.data_ref().map_or(&[], |data| data)),
            Some(Err(_)) => reading.has_failed = true,
            None => reading.has_ended = true,
        }
        Poll::Ready(polled)
    }

    fn is_end_stream(&self) -> bool {
        self.reading().body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        HttpBody::size_hint(&self.reading().body)
    }
}
