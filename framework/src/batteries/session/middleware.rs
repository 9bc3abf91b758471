use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use http::HeaderMap;
use http::header::{CACHE_CONTROL, SET_COOKIE};

use super::backend::Backend;
use super::id::Id;
use super::visit::{Outcome, Visit};
use super::{Session, SessionStore};
use crate::batteries::shared::tokens::{self, asks_for_websocket};
use crate::batteries::shared::trusted::TrustedOrigins;
use crate::cookie::{Cookie, received};
use crate::extend::list_items;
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
    trusted_origins: TrustedOrigins,
}

impl Sessions {
    /// Sessions in a [`MemoryStore`](super::MemoryStore), with a cookie named `session`.
    pub fn new() -> Self {
        Self {
            backend: Arc::default(),
            cookie: "session".into(),
            trusted_origins: TrustedOrigins::default(),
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
        // Clones with one backend share a request's session, which this one no longer may.
        self.backend = Arc::new(Backend::clone(&self.backend));
        self
    }

    /// Lets pages on these origins, such as `https://app.example`, send requests that change things,
    /// and use the session in a WebSocket.
    pub fn trusted_origins(mut self, origins: impl IntoIterator<Item: AsRef<str>>) -> Self {
        for origin in origins {
            self.trusted_origins.add(origin.as_ref());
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
        if !request.method().is_safe() {
            self.trusted_origins.check(&request, next.context())?;
        }
        // A clone further out, as in the app that this one is mounted in, loads and saves it.
        let outer = request.extensions().get::<Arc<Visit>>();
        if outer.is_some_and(|visit| Arc::ptr_eq(&visit.backend, &self.backend)) {
            return Ok(next.run(request).await);
        }
        let is_https = next.context().is_https(request.headers());
        let claimed = self.claimed_ids(request.headers());
        let mut visit = Visit::new(Arc::clone(&self.backend), claimed);
        // A handshake is a GET, but the page that sends it can then both read and write.
        if asks_for_websocket(request.headers()) {
            visit.is_withheld = self
                .trusted_origins
                .check(&request, next.context())
                .is_err();
        }
        let visit = Arc::new(visit);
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
        keep_private(headers);
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<Session>();
        self.backend.store.describe_boxed(description);
        self.trusted_origins.describe(description);
        if let Err(problem) = self.cookie.header(true) {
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

/// A shared cache must not hand one visitor's page, or cookie, to the next, and many ignore `Vary`.
fn keep_private(headers: &mut HeaderMap) {
    tokens::vary(headers, "cookie");
    let is_decided = list_items(headers, &CACHE_CONTROL).any(|rule| {
        let name = rule.split('=').next().unwrap_or(rule).to_ascii_lowercase();
        matches!(&*name, "no-store" | "private" | "public" | "s-maxage")
    });
    if !is_decided {
        tokens::add(headers, CACHE_CONTROL, "private");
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
