use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use http::header::{CACHE_CONTROL, SET_COOKIE, VARY};
use http::{HeaderMap, HeaderValue};

use super::backend::Backend;
use super::id::Id;
use super::visit::{Outcome, Visit};
use super::{Session, SessionStore, cross_site};
use crate::cookie::{Cookie, received};
use crate::{Description, Error, Middleware, Next, Request, Response, Result};

/// A browser sends several cookies of one name after their path or domain changed. Each costs a load.
const MAX_CLAIMED_IDS: usize = 3;

/// Gives what runs behind it a [`Session`], and refuses other sites' form posts with 403.
///
/// Only a request whose functions take the `Session` touches the store, and a visitor gets a cookie
/// only once something is written. Clones share their store.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::session::{Session, Sessions};
///
/// #[post("/visits")]
/// async fn count(session: Session) -> Result<Json<u32>> {
///     Ok(Json(session.update("visits", |visits: &mut u32| *visits += 1).await?))
/// }
///
/// app!(self).wrap(Sessions::new()).build().unwrap();
/// ```
#[derive(Clone)]
#[must_use = "give it to `wrap`"]
pub struct Sessions {
    backend: Arc<Backend>,
    cookie: Cookie,
    trusted_origins: Vec<String>,
    problems: Vec<String>,
}

impl Sessions {
    /// Sessions in a [`MemoryStore`](super::MemoryStore), with a cookie named `session`.
    pub fn new() -> Self {
        Self {
            backend: Arc::default(),
            cookie: "session".into(),
            trusted_origins: Vec::new(),
            problems: Vec::new(),
        }
    }

    /// Sets where sessions are kept.
    pub fn store(mut self, store: impl SessionStore) -> Self {
        Arc::make_mut(&mut self.backend).store = Arc::new(store);
        self
    }

    /// Ends a session that no request has used for this long. The default is 24 hours.
    pub fn idle_timeout(mut self, timeout: Duration) -> Self {
        Arc::make_mut(&mut self.backend).idle_timeout = timeout;
        self
    }

    /// Ends a session this long after its start or its last [`renew`](Session::renew), however much
    /// it is used. The default is 30 days.
    pub fn max_age(mut self, age: Duration) -> Self {
        Arc::make_mut(&mut self.backend).max_age = age;
        self
    }

    /// Sets the most bytes of one session as JSON, past which the answer is 413 and the session
    /// stays as it was. The default is 64 KiB.
    pub fn max_size(mut self, bytes: usize) -> Self {
        Arc::make_mut(&mut self.backend).max_size = bytes;
        self
    }

    /// Sets the cookie's name or, with a [`Cookie`], its attributes too. Its value and age are the
    /// session's.
    pub fn cookie(mut self, cookie: impl Into<Cookie>) -> Self {
        self.cookie = cookie.into();
        self
    }

    /// Lets pages on these origins, such as `https://app.example`, send requests that change things.
    pub fn trusted_origins(mut self, origins: impl IntoIterator<Item: AsRef<str>>) -> Self {
        for origin in origins {
            match cross_site::normal_origin(origin.as_ref()) {
                Some(origin) => self.trusted_origins.push(origin),
                None => self.problems.push(format!(
                    "{:?} is not an origin such as `https://app.example`",
                    origin.as_ref()
                )),
            }
        }
        self
    }

    fn claimed_ids(&self, headers: &HeaderMap) -> Vec<Id> {
        let ours = received(headers).filter(|(name, _)| *name == self.cookie.name);
        let ids = ours.filter_map(|(_, value)| Id::from_cookie(&value));
        ids.take(MAX_CLAIMED_IDS).collect()
    }

    fn cookie_after(&self, outcome: &Outcome) -> Option<Cookie> {
        match outcome {
            Outcome::Keep => None,
            Outcome::Remove => Some(self.cookie.clone().removal()),
            Outcome::Set(id) => {
                let mut cookie = self.cookie.clone().max_age(self.backend.max_age);
                cookie.value = id.cookie_value();
                Some(cookie)
            }
        }
    }
}

impl Middleware for Sessions {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        cross_site::check(&request, next.context(), &self.trusted_origins)?;
        let is_https = next.context().is_https(request.headers());
        let claimed = self.claimed_ids(request.headers());
        let visit = Arc::new(Visit::new(Arc::clone(&self.backend), claimed));
        request.extensions_mut().insert(Arc::clone(&visit));

        let mut response = next.run(request).await;
        if !visit.is_loaded() {
            return Ok(response);
        }
        let headers = response.headers_mut();
        // Boxed, so that the many requests which never touch their session carry a small future.
        if let Some(cookie) = self.cookie_after(&Box::pin(visit.save()).await?) {
            let line = cookie.header(is_https).map_err(Error::internal)?;
            headers.append(SET_COOKIE, line);
        }
        // A shared cache must not hand one visitor's page, or cookie, to the next.
        headers.append(VARY, HeaderValue::from_static("cookie"));
        headers
            .entry(CACHE_CONTROL)
            .or_insert(HeaderValue::from_static("private"));
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<Session>();
        self.backend.store.describe_boxed(description);
        for problem in self.problems.iter().chain(&self.cookie.header(true).err()) {
            description.problem(problem);
        }
        if self.backend.idle_timeout.min(self.backend.max_age) < Duration::from_millis(1) {
            description
                .problem("with an `idle_timeout` or `max_age` of zero no session could last");
        }
        if self.backend.max_size < 128 {
            description.problem("a `max_size` under 128 bytes leaves no room for a value");
        }
    }
}

impl Default for Sessions {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Sessions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sessions")
            .field("cookie", &self.cookie)
            .field("idle_timeout", &self.backend.idle_timeout)
            .field("max_age", &self.backend.max_age)
            .field("trusted_origins", &self.trusted_origins)
            .finish_non_exhaustive()
    }
}
