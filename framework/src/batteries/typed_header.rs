//! Headers as the types of the `headers` crate.

use std::ops::{Deref, DerefMut};

use headers::{Header, HeaderMapExt};
use http::{HeaderMap, StatusCode};

use crate::extend::Fact;
use crate::{
    Description, Error, FromRequest, IntoResponse, Request, RequestContext, Response, Result,
};

/// One header, parsed: as an extractor, and as a part of a response.
///
/// `T` is a type from [`headers`], or your own [`Header`]. A header that is missing or does not
/// parse is a 400 that names it; `Option<TypedHeader<T>>` is `None` for a missing one.
///
/// ```
/// use linkroute::TypedHeader;
/// use linkroute::headers::{CacheControl, UserAgent};
/// use linkroute::prelude::*;
///
/// #[get("/agent")]
/// fn agent(TypedHeader(agent): TypedHeader<UserAgent>) -> (TypedHeader<CacheControl>, String) {
///     (TypedHeader(CacheControl::new().with_no_store()), agent.to_string())
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TypedHeader<T>(pub T);

fn refusal<T: Header>(problem: &str) -> Error {
    let name = T::name().as_str();
    Error::bad_request(format!("header `{name}`: {problem}")).with_field(name, problem)
}

impl<T: Header + Send> FromRequest for TypedHeader<T> {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let header = Self::from_request_optional(request, context).await?;
        header.ok_or_else(|| refusal::<T>("is required"))
    }

    async fn from_request_optional(
        request: &mut Request,
        _: &RequestContext,
    ) -> Result<Option<Self>> {
        // The value stays out of the message, since it may be a secret.
        let header = request
            .headers()
            .typed_try_get()
            .map_err(|_| refusal::<T>("is not valid"))?;
        Ok(header.map(Self))
    }

    fn describe(description: &mut Description) {
        description.header(T::name());
        description.failure(StatusCode::BAD_REQUEST);
    }
}

/// It replaces `R`'s header of the same name, except that `Set-Cookie` adds up.
impl<T: Header, R: IntoResponse> IntoResponse for (TypedHeader<T>, R) {
    fn into_response(self) -> Response {
        let (TypedHeader(header), inner) = self;
        let mut headers = HeaderMap::new();
        headers.typed_insert(header);
        (headers, inner).into_response()
    }

    fn describe(description: &mut Description) {
        let start = description.facts().len();
        R::describe(description);
        let statuses = description.facts()[start..]
            .iter()
            .filter_map(|fact| match fact {
                Fact::Response { status, .. } => Some(status.unwrap_or(StatusCode::OK)),
                Fact::Failure { status, .. } => *status,
                _ => None,
            });
        for status in statuses.collect::<Vec<_>>() {
            description.response_header(status, T::name());
        }
    }
}

impl<T: Header> IntoResponse for TypedHeader<T> {
    fn into_response(self) -> Response {
        (self, ()).into_response()
    }

    fn describe(description: &mut Description) {
        <(Self, ())>::describe(description);
    }
}

impl<T> Deref for TypedHeader<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for TypedHeader<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
