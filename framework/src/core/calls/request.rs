//! From the arguments of `call!` to a request, and the clients that send it.

use std::fmt;

use http::HeaderValue;
use http::header::{CONTENT_TYPE, HOST};

use super::CallOutput;
use super::input::{Content, Encoded};
use crate::core::error::BoxError;
use crate::core::links::{ChosenRoute, UrlPart};
use crate::core::registry::Scope;
use crate::core::routing::host::HostShape;
use crate::core::routing::pattern;
use crate::{Body, Request};

/// A client that [`call!`](crate::call) can use.
///
/// ```
/// use linkroute::calls::{Call, CallOutput, Caller};
/// use linkroute::prelude::*;
///
/// struct DryRun;
///
/// impl Caller for DryRun {
///     type Request<O> = Request;
///
///     fn start_call<O: CallOutput>(&self, call: Call) -> Request {
///         call.into_request().unwrap()
///     }
/// }
///
/// #[delete("/notes/:id")]
/// fn remove(_id: u32) {}
///
/// assert_eq!(call!(DryRun, remove, id = 7).uri(), "/notes/7");
/// ```
pub trait Caller {
    /// What `call!` gives. `O` is the handler's [success](CallOutput::Success), such as `Json<User>`.
    type Request<O>;

    /// Prepares the request.
    fn start_call<O: CallOutput>(&self, call: Call) -> Self::Request<O>;
}

/// What [`call!`](crate::call) hands to a [`Caller`], which has an example.
pub struct Call {
    pub(in crate::core) route: ChosenRoute,
    parts: Vec<(&'static str, UrlPart)>,
    body: Option<Result<(HeaderValue, Body), BoxError>>,
}

impl Call {
    /// The name of the handler.
    #[must_use]
    pub fn handler(&self) -> &'static str {
        self.route.target.name
    }

    /// The route's pattern with its groups' prefixes, such as `/users/:id`.
    #[must_use]
    pub fn pattern(&self) -> String {
        pattern::display(
            &self
                .route
                .scope
                .map(Scope::full_pattern)
                .unwrap_or_default(),
        )
    }

    /// The request. Its URI is a path and query, without the prefix of any app that the handler is
    /// nested in. It has a `Host` only if one of the route's groups names a host.
    ///
    /// # Errors
    ///
    /// If a value would not reach the handler, such as `".."` for a parameter.
    pub fn into_request(self) -> Result<Request, BoxError> {
        self.into_request_under(String::new())
    }

    pub(in crate::core) fn into_request_under(self, prefix: String) -> Result<Request, BoxError> {
        let usual = if self.body.is_some() { "POST" } else { "GET" };
        let mut request = http::Request::builder()
            .method(self.route.method.unwrap_or(usual))
            .uri(self.route.url(prefix, &self.parts)?);
        if let Some(host) = self.route.scope.and_then(Scope::host) {
            request = request.header(HOST, self.fill_host(host)?);
        }
        Ok(match self.body {
            Some(Ok((media, body))) => request.header(CONTENT_TYPE, media).body(body)?,
            Some(Err(cause)) => return Err(format!("cannot encode the body: {cause}").into()),
            None => request.body(Body::empty())?,
        })
    }

    fn fill_host(&self, pattern: &'static str) -> Result<String, String> {
        let mut host = pattern.to_owned();
        for (name, part) in &self.parts {
            if let UrlPart::Param(Some(value)) = part {
                // A brace in a value must not pass for another parameter.
                host = host.replace(&format!("{{{name}}}"), &value.replace('{', "%7B"));
            }
        }
        if HostShape::of(pattern).matches(&host) {
            Ok(host)
        } else {
            Err(format!("{host:?} is no host that `{pattern}` matches"))
        }
    }
}

impl fmt::Debug for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Call").field(&self.handler()).finish()
    }
}

/// One argument of `call!`.
#[allow(missing_docs, reason = "only generated code can name it")]
pub enum CallPart {
    Url(UrlPart),
    Input(Result<Encoded, BoxError>),
}

impl From<UrlPart> for CallPart {
    fn from(part: UrlPart) -> Self {
        Self::Url(part)
    }
}

/// Sorts the arguments into the URL and the body.
#[must_use]
pub fn build_call<const N: usize>(
    route: &ChosenRoute,
    given: [(&'static str, CallPart); N],
) -> Call {
    let (mut parts, mut body) = (Vec::new(), None);
    for (name, part) in given {
        match part {
            CallPart::Url(part) => parts.push((name, part)),
            CallPart::Input(Ok(Encoded(Content::Query(text)))) => {
                parts.push((name, UrlPart::Query(text)));
            }
            CallPart::Input(Ok(Encoded(Content::Body(media, content)))) => {
                body = Some(Ok((media, content)));
            }
            CallPart::Input(Err(cause)) if name == "body" => body = Some(Err(cause)),
            CallPart::Input(Err(cause)) => parts.push((name, UrlPart::Refused(cause.to_string()))),
        }
    }
    Call {
        route: *route,
        parts,
        body,
    }
}
