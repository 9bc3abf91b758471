//! The field `_method` in the body of a form. Only the start of a body is read before routing, so
//! that a large upload still streams.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::StatusCode;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use http_body::{Body as HttpBody, Frame, SizeHint};
use memchr::memmem;

use crate::core::body::Polled;
use crate::{Body, BodyError, Request};

const FIELD: &str = "_method";
const TOO_LATE: &str =
    "the field `_method` comes too late; put it at the start of the form, or in the query";

/// The start of a form, without its `_method` fields.
pub(super) struct Start {
    bytes: Vec<u8>,
    is_whole: bool,
    /// What a `_method` field begins with.
    marker: Vec<u8>,
}

impl Start {
    /// Reads until it has more than `enough` bytes, and adds the values of `_method` to `asked`.
    pub(super) async fn read(
        request: &mut Request,
        encoding: Encoding,
        enough: usize,
        asked: &mut Vec<Vec<u8>>,
    ) -> Result<Self, BodyError> {
        let (mut bytes, mut is_whole) = (Vec::new(), false);
        while bytes.len() <= enough && !is_whole {
            match request.body_mut().chunk().await? {
                Some(chunk) => bytes.extend_from_slice(&chunk),
                None => is_whole = true,
            }
            request.body_mut().hold(bytes.len(), enough);
        }
        let length = bytes.len();
        let marker = match encoding {
            Encoding::UrlEncoded => {
                // The last pair may continue in the part of the body that is still unread.
                let end = if is_whole {
                    Some(length)
                } else {
                    memchr::memrchr(b'&', &bytes).map(|at| at + 1)
                };
                let kept = take_pairs(&bytes[..end.unwrap_or(0)], asked);
                bytes.splice(..end.unwrap_or(0), kept);
                format!("&{FIELD}=")
            }
            Encoding::Multipart { boundary } => {
                // The HTML standard has browsers write the part's head in exactly this way.
                let marker = format!(
                    "--{boundary}\r\nContent-Disposition: form-data; name=\"{FIELD}\"\r\n\r\n"
                );
                bytes = take_parts(&bytes, marker.as_bytes(), asked);
                marker
            }
        };
        if let Some(declared) = request.headers_mut().get_mut(CONTENT_LENGTH)
            && let Some(total) = declared
                .to_str()
                .ok()
                .and_then(|text| text.parse::<usize>().ok())
        {
            *declared = total.saturating_sub(length - bytes.len()).into();
        }
        Ok(Self {
            bytes,
            is_whole,
            marker: marker.into(),
        })
    }

    pub(super) fn put_back(self, request: &mut Request) {
        let (start, body) = (Bytes::from(self.bytes), request.body_mut());
        *body = if self.is_whole {
            start.into()
        } else {
            body.leave_budget();
            Body::new(Watched {
                start,
                rest: std::mem::take(body),
                marker: self.marker,
                recent: Vec::new(),
            })
        };
    }
}

pub(super) enum Encoding {
    UrlEncoded,
    Multipart { boundary: String },
}

impl Encoding {
    pub(super) fn of(request: &Request) -> Option<Self> {
        let headers = request.headers();
        if request.body().is_end_stream() || headers.contains_key(CONTENT_ENCODING) {
            return None;
        }
        let mut items = headers
            .get(CONTENT_TYPE)?
            .to_str()
            .ok()?
            .split(';')
            .map(str::trim);
        match &*items.next()?.to_ascii_lowercase() {
            "application/x-www-form-urlencoded" => Some(Self::UrlEncoded),
            "multipart/form-data" => {
                let mut parameters = items.filter_map(|item| item.split_once('='));
                let (_, value) =
                    parameters.find(|(name, _)| name.eq_ignore_ascii_case("boundary"))?;
                Some(Self::Multipart {
                    boundary: value.trim_matches('"').to_owned(),
                })
            }
            _ => None,
        }
    }
}

/// Moves the values of `_method` to `asked`, and returns the other pairs.
pub(super) fn take_pairs(pairs: &[u8], asked: &mut Vec<Vec<u8>>) -> Vec<u8> {
    let mut kept = Vec::with_capacity(pairs.len());
    for pair in pairs.split(|&byte| byte == b'&') {
        match form_urlencoded::parse(pair).next() {
            Some((name, value)) if name == FIELD => asked.push(value.into_owned().into()),
            _ => {
                kept.extend_from_slice(pair);
                kept.push(b'&');
            }
        }
    }
    kept.pop();
    kept
}

/// As [`take_pairs`], for the parts of a multipart form.
fn take_parts(mut parts: &[u8], marker: &[u8], asked: &mut Vec<Vec<u8>>) -> Vec<u8> {
    let mut kept = Vec::with_capacity(parts.len());
    while let Some(at) = memmem::find(parts, marker)
        && let Some(length) = memmem::find(&parts[at + marker.len()..], b"\r\n--")
    {
        let (value, rest) = parts[at + marker.len()..].split_at(length);
        kept.extend_from_slice(&parts[..at]);
        asked.push(value.to_vec());
        parts = &rest[b"\r\n".len()..];
    }
    kept.extend_from_slice(parts);
    kept
}

/// The start and then the rest. It fails at a `_method` that came too late to be honoured, or the
/// wrong handler would act on the form.
struct Watched {
    start: Bytes,
    rest: Body,
    marker: Vec<u8>,
    /// The last bytes that have passed, in which a marker may have begun.
    recent: Vec<u8>,
}

impl Watched {
    fn meets_marker(&mut self, chunk: &[u8]) -> bool {
        let length = self.marker.len();
        self.recent
            .extend_from_slice(&chunk[..chunk.len().min(length)]);
        let is_met = [&self.recent[..], chunk]
            .iter()
            .any(|bytes| memmem::find(bytes, &self.marker).is_some());
        if chunk.len() > length {
            chunk[chunk.len() - length..].clone_into(&mut self.recent);
        } else {
            self.recent
                .drain(..self.recent.len().saturating_sub(length));
        }
        is_met
    }
}

impl HttpBody for Watched {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        let frame = if self.start.is_empty() {
            ready!(Pin::new(&mut self.rest).poll_frame(cx)?)
        } else {
            Some(Frame::data(std::mem::take(&mut self.start)))
        };
        if frame
            .as_ref()
            .and_then(Frame::data_ref)
            .is_some_and(|chunk| self.meets_marker(chunk))
        {
            return Poll::Ready(Some(Err(BodyError::new(StatusCode::BAD_REQUEST, TOO_LATE))));
        }
        Poll::Ready(frame.map(Ok))
    }

    fn size_hint(&self) -> SizeHint {
        let rest = self.rest.size_hint().exact();
        rest.map(|rest| SizeHint::with_exact(rest + self.start.len() as u64))
            .unwrap_or_default()
    }
}
