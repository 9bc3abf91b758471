//! A response of several parts.

use std::collections::VecDeque;
use std::fmt::Display;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;
use http::header::CONTENT_TYPE;
use mime::Mime;
use percent_encoding::percent_encode_byte;

use super::FORM_DATA;
use super::writer::{head, media_type, pieces};
use crate::{Body, BodyError, Description, Error, IntoResponse, Response, StatusCode};

/// Fields and files as `multipart/form-data`, which a script reads with `response.formData()`.
///
/// Quotes, backslashes and control characters in names are percent-encoded, so that no name can
/// forge a header or another part.
///
/// ```
/// use linkroute::multipart::MultipartResponse;
/// use linkroute::prelude::*;
///
/// #[post("/receipts")]
/// fn receipt(scan: Bytes) -> MultipartResponse {
///     MultipartResponse::new()
///         .text("size", scan.len())
///         .file("scan", "receipt.png", "image/png", scan)
/// }
/// ```
#[derive(Debug, Default)]
#[must_use = "it is sent only if the handler returns it"]
pub struct MultipartResponse {
    /// The head and the content of each.
    parts: Vec<(String, Body)>,
}

impl MultipartResponse {
    /// A response with no parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a text field.
    pub fn text(mut self, name: &str, value: impl Display) -> Self {
        let head = head(&inert(name), None);
        self.parts.push((head, value.to_string().into()));
        self
    }

    /// Adds a file. A `content_type` that is no media type becomes `application/octet-stream`.
    ///
    /// The content may be a stream, which is read when its turn comes. If it fails, the response is
    /// cut short, without its closing boundary.
    pub fn file(
        mut self,
        name: &str,
        file_name: &str,
        content_type: &str,
        content: impl Into<Body>,
    ) -> Self {
        let is_media =
            !content_type.contains(char::is_control) && content_type.parse::<Mime>().is_ok();
        let content_type = if is_media {
            content_type
        } else {
            "application/octet-stream"
        };
        let head = head(&inert(name), Some((&inert(file_name), content_type)));
        self.parts.push((head, content.into()));
        self
    }
}

/// Browsers leave these as they are. Parsers of mail take a backslash as an escape, so one at the
/// end of a name would hide its closing quote.
fn inert(name: &str) -> String {
    let mut inert = String::with_capacity(name.len());
    for character in name.chars() {
        match u8::try_from(character) {
            Ok(byte @ (b'\\' | ..b' ' | 0x7f)) => inert += percent_encode_byte(byte),
            _ => inert.push(character),
        }
    }
    inert
}

impl IntoResponse for MultipartResponse {
    fn into_response(self) -> Response {
        // A stream cannot be searched in advance, so the boundary is one that nobody can guess.
        let mut random = [0; 16];
        if let Err(cause) = getrandom::fill(&mut random) {
            return Error::internal(format!("no random boundary: {cause}")).into_response();
        }
        let boundary = format!("linkroute-{:032x}", u128::from_ne_bytes(random));
        let body = Body::from_stream(Joined(pieces(&boundary, self.parts).into()));
        ([(CONTENT_TYPE, media_type(&boundary))], Response::new(body)).into_response()
    }

    fn describe(description: &mut Description) {
        description.response::<Bytes>(StatusCode::OK, FORM_DATA);
    }
}

/// Bodies, one after the other.
struct Joined(VecDeque<Body>);

impl Stream for Joined {
    type Item = Result<Bytes, BodyError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while let Some(piece) = self.0.front_mut() {
            match ready!(Pin::new(piece).poll_next(cx)) {
                Some(Ok(chunk)) => return Poll::Ready(Some(Ok(chunk))),
                Some(Err(error)) => {
                    // A reader that goes on must not come to the closing boundary.
                    self.0.clear();
                    return Poll::Ready(Some(Err(error)));
                }
                None => drop(self.0.pop_front()),
            }
        }
        Poll::Ready(None)
    }
}
