use std::ops::Deref;
use std::str::FromStr;

use crate::{Description, Error, FromRequest, Request, RequestContext, Result, StatusCode};

/// The id of the last event that a reconnecting client saw, parsed as a `T`.
///
/// A first connection has none, so take it as an `Option`. One that does not parse is a 400.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::sse::LastEventId;
///
/// #[get("/seen")]
/// fn seen(last: Option<LastEventId<u64>>) -> String {
///     last.map_or(0, |LastEventId(id)| id).to_string()
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LastEventId<T = String>(pub T);

impl<T: FromStr + Send> FromRequest for LastEventId<T> {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Self::from_request_optional(request, context)
            .await?
            .ok_or_else(|| Error::bad_request("the header `Last-Event-ID` is required"))
    }

    async fn from_request_optional(
        request: &mut Request,
        _: &RequestContext,
    ) -> Result<Option<Self>> {
        let sent = request.headers().get("last-event-id");
        let Some(sent) = sent.filter(|value| !value.is_empty()) else {
            return Ok(None);
        };
        match str::from_utf8(sent.as_bytes()).map(str::parse) {
            Ok(Ok(id)) => Ok(Some(Self(id))),
            _ => Err(Error::bad_request(format!(
                "the header `Last-Event-ID` is not an id of this stream: {sent:?}"
            ))),
        }
    }

    fn describe(description: &mut Description) {
        description.header("last-event-id");
        description.failure(StatusCode::BAD_REQUEST);
    }
}

impl<T> Deref for LastEventId<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
