//! Extractors for the body as it is.

use std::ops::Deref;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures_core::Stream;
use http::StatusCode;
use http_body::Body as _;

use super::media::{self, Media};
use crate::core::description::Declaration;
use crate::core::header::BINARY;
use crate::{Body, Description, FromRequest, Request, RequestContext, Result};

/// Reads the whole body, and leaves it in the request so that middleware can pass it on.
pub(super) async fn buffer(request: &mut Request, context: &RequestContext) -> Result<Bytes> {
    context.limit_body(request);
    let body = request.body_mut();
    let bytes = body.read_to_end().await?;
    *body = bytes.clone().into();
    Ok(bytes)
}

fn take_body(request: &mut Request, context: &RequestContext) -> Body {
    context.limit_body(request);
    let body = std::mem::take(request.body_mut());
    if let Some(link) = context.running_link()
        && !body.is_end_stream()
    {
        *request.body_mut() = Body::from_stream(Taken {
            by: link.stage.declaration.clone(),
            endpoint: context.endpoint().declaration.clone(),
        });
    }
    body
}

/// Stands in for a body that a middleware has taken, which must not pass for an empty one.
struct Taken {
    by: Declaration,
    endpoint: Option<Declaration>,
}

impl Stream for Taken {
    type Item = Result<Bytes, String>;

    fn poll_next(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let reader = self
            .endpoint
            .as_ref()
            .map_or("what follows".to_owned(), Declaration::to_string);
        Poll::Ready(Some(Err(format!(
            "the middleware {} took the request's `Body`, which leaves none for {reader}; have it take \
             `Bytes`, or put a body back with `*request.body_mut() = ..`",
            self.by
        ))))
    }
}

pub(super) fn describe_reading(description: &mut Description) {
    description.failure(StatusCode::BAD_REQUEST);
    description.failure(StatusCode::PAYLOAD_TOO_LARGE);
}

/// `from_request_optional` for an extractor whose input is absent when the body is empty.
macro_rules! none_without_a_body {
    () => {
        async fn from_request_optional(
            request: &mut Request,
            context: &RequestContext,
        ) -> Result<Option<Self>> {
            if $crate::core::extract::raw::buffer(request, context)
                .await?
                .is_empty()
            {
                return Ok(None);
            }
            Self::from_request(request, context).await.map(Some)
        }
    };
}

pub(super) use none_without_a_body;

/// The body as text, whatever its content type.
///
/// It must be UTF-8, unless the feature `charsets` is on and the body declares its charset or
/// starts with a byte-order mark.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[post("/shout")]
/// fn shout(text: Text) -> String {
///     text.to_uppercase()
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Text(pub String);

impl Deref for Text {
    type Target = String;

    fn deref(&self) -> &String {
        &self.0
    }
}

impl FromRequest for Text {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        media::refuse_compressed(request.headers())?;
        let body = buffer(request, context).await?;
        let text = Media::of(request.headers()).text(&body)?;
        Ok(Self(text.into_owned()))
    }

    none_without_a_body!();

    fn describe(description: &mut Description) {
        description.body::<String>("text/plain");
        description.failure(StatusCode::UNSUPPORTED_MEDIA_TYPE);
        describe_reading(description);
    }
}

/// The body exactly as it was sent.
impl FromRequest for Bytes {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        buffer(request, context).await
    }

    none_without_a_body!();

    fn describe(description: &mut Description) {
        description.body::<Self>(BINARY);
        describe_reading(description);
    }
}

impl FromRequest for Body {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Ok(take_body(request, context))
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        Ok(Some(take_body(request, context)).filter(|body| !body.is_end_stream()))
    }

    fn describe(description: &mut Description) {
        <Bytes as FromRequest>::describe(description);
    }
}

impl FromRequest for Request {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        context.limit_body(request);
        Ok(std::mem::take(request))
    }
}
