use std::borrow::Cow;
use std::fmt;

use subtle::ConstantTimeEq;

use super::header::{self, BEARER};
use crate::{Description, Error, FromRequest, Request, RequestContext, Result};

/// The token in `Authorization: Bearer <token>`, not yet checked against anything.
///
/// `Option<Bearer>` is `None` if the request does not use this scheme. Two `Authorization`
/// headers get 400. The scheme appears in the OpenAPI document.
///
/// ```
/// use linkroute::auth::Bearer;
/// use linkroute::prelude::*;
///
/// struct DeployKey(String);
///
/// #[post("/deploy")]
/// fn deploy(bearer: Bearer, key: State<DeployKey>) -> Result<NoContent> {
///     if !bearer.matches(&key.0) {
///         return Err(Bearer::refuse("that is not the deploy key"));
///     }
///     Ok(NoContent)
/// }
/// ```
#[derive(Clone)]
pub struct Bearer(String);

impl Bearer {
    /// Wraps a token, to call a handler directly from a test.
    pub fn new(token: impl Into<String>) -> Self {
        Self(token.into())
    }

    /// The token as the client sent it.
    #[must_use]
    pub fn token(&self) -> &str {
        &self.0
    }

    /// Whether the token is `expected`, compared in constant time.
    ///
    /// The timing reveals at most its length.
    #[must_use]
    pub fn matches(&self, expected: &str) -> bool {
        self.0.as_bytes().ct_eq(expected.as_bytes()).into()
    }

    /// A 401 for a wrong token, with `WWW-Authenticate`.
    pub fn refuse(message: impl Into<Cow<'static, str>>) -> Error {
        header::invalid_token(BEARER, message)
    }
}

impl FromRequest for Bearer {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let bearer = Self::from_request_optional(request, context).await?;
        bearer.ok_or_else(|| header::missing_token(BEARER))
    }

    async fn from_request_optional(
        request: &mut Request,
        _: &RequestContext,
    ) -> Result<Option<Self>> {
        Ok(header::token(request.headers(), BEARER)?.map(Self::new))
    }

    fn describe(description: &mut Description) {
        description.bearer_auth();
        header::describe_failures(description);
    }
}

impl fmt::Debug for Bearer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bearer").finish_non_exhaustive()
    }
}
