//! Extractors for the request line and headers.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use http::{HeaderMap, Method, Uri};

use crate::{Error, FromRequest, Request, RequestContext, Result};

macro_rules! copy_of {
    ($($part:ty: $getter:ident),*) => {$(
        impl FromRequest for $part {
            async fn from_request(request: &mut Request, _: &RequestContext) -> Result<Self> {
                Ok(request.$getter().clone())
            }
        }
    )*};
}

copy_of!(HeaderMap: headers, Method: method, Uri: uri);

/// The full pattern of the route or mount that matched, such as `/orgs/:org/teams`.
///
/// Global middleware also runs when nothing matched, so it takes `Option<MatchedRoute>`.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[middleware]
/// async fn count(route: Option<MatchedRoute>, request: Request, next: Next) -> Response {
///     println!("{}", route.as_deref().unwrap_or("unmatched"));
///     next.run(request).await
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MatchedRoute(Arc<str>);

impl MatchedRoute {
    /// The pattern.
    #[must_use]
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromRequest for MatchedRoute {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let route = Self::from_request_optional(request, context).await?;
        route.ok_or_else(|| Error::not_found(""))
    }

    async fn from_request_optional(
        _: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        Ok(context.endpoint().pattern.clone().map(Self))
    }
}

impl Deref for MatchedRoute {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for MatchedRoute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
