//! The cookies of one request, and the changes to them.

use std::fmt;
use std::marker::PhantomData;

use http::HeaderMap;
use http::header::SET_COOKIE;

use super::one::received;
use super::protection::Seal;
use super::{Cookie, CookieKeys, Plain, Protection};
use crate::batteries::http_headers::caching::keep_private;
use crate::batteries::origins::trusted::refuse_cross_site;
use crate::extend::log_error;
use crate::{
    Description, Error, FromRequest, IntoResponse, Request, RequestContext, Response, Result, State,
};

/// The request's cookies. To change them, return `(cookies, response)`.
///
/// `Cookies<Signed>` and `Cookies<Encrypted>` work the same way, but see only the cookies that
/// the app's [`CookieKeys`] can verify. A cookie that browsers would drop, such as one of over 4096 bytes,
/// turns the response into a 500 that logs why. Taking `Cookies` keeps the response out of shared caches.
///
/// A malformed cookie in a request is skipped, and the others stay readable.
///
/// ```
/// use linkroute::cookie::{Cookie, Cookies};
/// use linkroute::prelude::*;
///
/// #[get("/theme")]
/// fn theme(cookies: Cookies) -> String {
///     cookies.get("theme").unwrap_or("light").to_owned()
/// }
///
/// #[post("/theme/:name")]
/// fn choose(name: &str, cookies: Cookies) -> (Cookies, Redirect) {
///     (cookies.set(Cookie::new("theme", name)), Redirect::to("/theme"))
/// }
/// ```
///
/// Leaving it out of the response is a compiler warning:
///
/// ```compile_fail
/// # #![deny(unused_must_use)]
/// # use linkroute::cookie::{Cookie, Cookies};
/// fn choose(cookies: Cookies) {
///     cookies.set(Cookie::new("theme", "dark"));
/// }
/// ```
#[must_use = "return it with the response, as `(cookies, response)`, or no cookie changes"]
pub struct Cookies<P: Protection = Plain> {
    values: Vec<(String, String)>,
    changes: Vec<Cookie>,
    seal: Option<(Seal, State<CookieKeys>)>,
    is_https: bool,
    protection: PhantomData<P>,
}

impl<P: Protection> Cookies<P> {
    /// The value of a cookie, including this request's changes. If several have the same name, it
    /// returns the first, which is the one with the longest path.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter()
            .find_map(|(known, value)| (known == name).then_some(value))
    }

    /// Every name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (&**name, &**value))
    }

    /// Sets a cookie.
    pub fn set(self, mut cookie: Cookie) -> Self {
        let visible = (cookie.name.clone(), cookie.value.clone());
        if let Some((seal, keys)) = &self.seal {
            cookie.value = seal.close(keys, &cookie);
        }
        let mut cookies = self.change(cookie);
        cookies.values.push(visible);
        cookies
    }

    /// Removes a cookie by its name. Browsers do not say which path and domain a cookie has, so for
    /// one that was set with either, pass a [`Cookie`] that has them.
    ///
    /// ```
    /// use linkroute::cookie::{Cookie, Cookies};
    ///
    /// fn forget(cookies: Cookies) -> Cookies {
    ///     cookies.remove("theme").remove(Cookie::from("cart").path("/shop"))
    /// }
    /// ```
    pub fn remove(self, cookie: impl Into<Cookie>) -> Self {
        self.change(cookie.into().removal())
    }

    fn change(mut self, cookie: Cookie) -> Self {
        self.values.retain(|(name, _)| *name != cookie.name);
        self.changes.retain(|earlier| !cookie.replaces(earlier));
        self.changes.push(cookie);
        self
    }
}

impl<P: Protection> FromRequest for Cookies<P> {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        context.on_response(keep_private);
        let seal = match P::SEAL {
            Some(seal) => {
                refuse_cross_site(request, context)?;
                Some((seal, context.state::<CookieKeys>()?))
            }
            None => None,
        };
        let values = received(request.headers()).filter_map(|(name, value)| match &seal {
            Some((seal, keys)) => seal.open(keys, &name, &value).map(|value| (name, value)),
            None => Some((name, value)),
        });
        Ok(Self {
            values: values.collect(),
            changes: Vec::new(),
            seal,
            is_https: context.claims_https(request.headers()),
            protection: PhantomData,
        })
    }

    fn describe(description: &mut Description) {
        if P::SEAL.is_some() {
            description.needs_state::<CookieKeys>();
        }
    }
}

impl<P: Protection, R: IntoResponse> IntoResponse for (Cookies<P>, R) {
    fn into_response(self) -> Response {
        let (mut cookies, inner) = self;
        let mut headers = HeaderMap::new();
        for cookie in std::mem::take(&mut cookies.changes) {
            match cookie.header(cookies.is_https) {
                Ok(line) => headers.append(SET_COOKIE, line),
                Err(fault) => return Error::internal(fault).into_response(),
            };
        }
        (headers, inner).into_response()
    }

    fn describe(description: &mut Description) {
        R::describe(description);
    }
}

/// An empty 200 with the changes.
impl<P: Protection> IntoResponse for Cookies<P> {
    fn into_response(self) -> Response {
        (self, ()).into_response()
    }

    fn describe(description: &mut Description) {
        <() as IntoResponse>::describe(description);
    }
}

/// Catches what `must_use` cannot: changes that were bound to a name, used, and never returned.
impl<P: Protection> Drop for Cookies<P> {
    fn drop(&mut self) {
        for Cookie { name, .. } in &self.changes {
            log_error(format_args!(
                "the change to the cookie {name:?} was not sent: its `Cookies` was not returned with the response"
            ));
        }
    }
}

impl<P: Protection> fmt::Debug for Cookies<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.iter().map(|(name, _)| name).collect::<Vec<_>>();
        f.debug_struct("Cookies")
            .field("names", &names)
            .field("changes", &self.changes)
            .finish_non_exhaustive()
    }
}
