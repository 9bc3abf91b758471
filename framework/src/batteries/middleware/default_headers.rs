//! Fixed headers for every response.

use std::fmt;

use http::HeaderName;
use http::header::{AUTHORIZATION, CACHE_CONTROL, CONTENT_LENGTH, COOKIE, TRANSFER_ENCODING, VARY};

use crate::batteries::http_headers::defaults::Defaults;
use crate::batteries::http_headers::{caching, tokens};
use crate::extend::list_items;
use crate::{Description, Middleware, Next, Request, Response, Result};

/// Adds fixed headers to each response. A header that the response already has is left as it is.
///
/// A default `Cache-Control` is made `private` for a personal response: one that answers a request with
/// `Cookie` or `Authorization`, comes from behind a guard, used a session, or sets a cookie. For
/// an error other than 404 or 410 it is made `no-store`. A default `Vary` is added to the response's own.
///
/// For example, a personal response gets `max-age=60, private` in place of `public, max-age=60,
/// s-maxage=600`, and no default `CDN-Cache-Control` or `Surrogate-Control`. A response that took
/// `Cookies` is personal too. It does not matter whether `DefaultHeaders` or `Sessions` comes
/// first.
///
/// ```
/// use linkroute::middleware::DefaultHeaders;
///
/// let headers = DefaultHeaders::new()
///     .header("x-version", env!("CARGO_PKG_VERSION"))
///     .header("cache-control", "no-store");
/// # linkroute::App::empty().wrap(headers).build().unwrap();
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct DefaultHeaders(Defaults);

impl DefaultHeaders {
    /// Starts with no header.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a header. A name that is given twice is sent with both values.
    ///
    /// A malformed name or value, `Content-Length` or `Transfer-Encoding` is a start-up error.
    pub fn header(mut self, name: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        let name = name.as_ref();
        let problem = match HeaderName::try_from(name) {
            Err(_) => format!("{name:?} is not a header name"),
            Ok(name) if name == CONTENT_LENGTH || name == TRANSFER_ENCODING => {
                format!("`{name}` depends on the body, and the server sets it")
            }
            Ok(name) => {
                self.0.append(name, value.as_ref());
                return self;
            }
        };
        self.0.problems.push(problem);
        self
    }
}

impl Middleware for DefaultHeaders {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        // Any cookie counts, because a proxy's upstream, a mounted service or a handler that reads
        // the raw header can use it without telling us.
        let sent = request.headers();
        let has_credentials = sent.contains_key(AUTHORIZATION) || sent.contains_key(COOKIE);
        let is_restricted = has_credentials || next.context().is_guarded();
        let mut response = next.run(request).await;
        let is_personal = is_restricted || caching::is_personal(&response);
        let defaults = &self.0.headers;
        if defaults.contains_key(CACHE_CONTROL) {
            caching::apply_default(&mut response, defaults, is_personal);
        }
        if defaults.contains_key(VARY) {
            tokens::extend(response.headers_mut(), VARY, list_items(defaults, &VARY));
        }
        self.0.fill(&mut response);
        if is_personal || caching::is_failure(&response) {
            caching::withdraw_from_cdns(response.headers_mut());
        }
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        self.0.describe(description);
    }
}

/// Leaves out the values, which may be secret.
impl fmt::Debug for DefaultHeaders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.0.headers.keys().collect();
        f.debug_tuple("DefaultHeaders").field(&names).finish()
    }
}
