use std::fmt;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use http::header::SET_COOKIE;
use http::{HeaderMap, Method, StatusCode};

use super::backend::{Backend, DEFAULT_COOKIE};
use super::handle::unreadable_user;
use super::id::Id;
use super::users::Requester;
use super::visit::{Outcome, Visit};
use super::{Session, SessionStore};
use crate::batteries::http_headers::caching::{keep_private, never_share};
use crate::batteries::http_headers::live::Live;
use crate::batteries::http_headers::tokens::asks_for_websocket;
use crate::batteries::origins::trusted::TrustedOrigins;
use crate::batteries::revocation::Revocation;
use crate::cookie::{Cookie, received};
use crate::{Description, Error, Failed, Middleware, Next, Request, Response, Result};

/// A browser sends several cookies of one name after their path or domain changed. Each costs a load.
const MAX_CLAIMED_IDS: usize = 3;

/// The middleware that provides the [`Session`]. It also refuses cross-site form posts with 403.
///
/// The store is contacted only when a handler or middleware takes the `Session`, and a visitor gets
/// a cookie only when something is first written. Clones share their store.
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
///
/// # Several apps or kinds of session
///
/// To share a session between an app and an app that is mounted in it, wrap both in clones of one
/// `Sessions`. To keep two kinds of session apart, such as staff's and customers', give each
/// `Sessions` its own cookie.
#[derive(Clone)]
#[must_use = "give it to `wrap`"]
pub struct Sessions {
    backend: Arc<Backend>,
    cookie: Cookie,
    expire_on_close: bool,
    trusted_origins: TrustedOrigins,
}

impl Sessions {
    /// Sessions in a [`MemoryStore`](super::MemoryStore), with a cookie named `session`.
    pub fn new() -> Self {
        Self {
            backend: Arc::default(),
            cookie: DEFAULT_COOKIE.into(),
            expire_on_close: false,
            trusted_origins: TrustedOrigins::default(),
        }
    }

    /// Sets where sessions are kept.
    ///
    /// If the store fails, or takes over 10 seconds, the request gets 503 with `Retry-After`. If only
    /// the store's answer was lost, the write may have been made.
    pub fn store(mut self, store: impl SessionStore) -> Self {
        let backend = Arc::make_mut(&mut self.backend);
        backend.owner.tenant = store.tenant();
        backend.store = Arc::new(store);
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

    /// Sets the largest size of one session, in bytes of JSON. A write that would exceed it gets
    /// 413, and the session stays as it was. The default is 64 KiB.
    pub fn max_size(mut self, bytes: usize) -> Self {
        Arc::make_mut(&mut self.backend).max_size = bytes;
        self
    }

    /// Sets the cookie's name. Pass a [`Cookie`] to set its attributes too; its value and `max_age`
    /// are ignored.
    ///
    /// A session opens only under the name, path and domain that it was made with, so `Sessions`
    /// with different cookies can share a store.
    ///
    /// ```
    /// use linkroute::cookie::{Cookie, SameSite};
    /// use linkroute::session::Sessions;
    ///
    /// let cookie = Cookie::from("__Host-session").same_site(SameSite::Strict);
    /// let sessions = Sessions::new().cookie(cookie);
    /// ```
    pub fn cookie(mut self, cookie: impl Into<Cookie>) -> Self {
        self.cookie = cookie.into();
        Arc::make_mut(&mut self.backend).owner.cookie = self.cookie.identity();
        self
    }

    /// Sets whether the browser drops the cookie when it is closed. By default it keeps the cookie
    /// for the session's [`max_age`](Self::max_age).
    ///
    /// A browser that restores its tabs also restores such cookies, so set a short
    /// [`idle_timeout`](Self::idle_timeout) too.
    ///
    /// ```
    /// use linkroute::session::Sessions;
    /// use std::time::Duration;
    ///
    /// let sessions = Sessions::new().expire_on_close(true).idle_timeout(Duration::from_mins(30));
    /// ```
    pub fn expire_on_close(mut self, expire: bool) -> Self {
        self.expire_on_close = expire;
        self
    }

    /// Lets pages on these origins, such as `https://app.example`, send requests that change things,
    /// and use the session in a WebSocket.
    pub fn trusted_origins(mut self, origins: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.trusted_origins.extend(origins);
        self
    }

    /// Ends every session that `user` has logged in to with [`Session::log_in`], on all devices.
    ///
    /// This is for code outside a request, such as a background job, which keeps a clone of the
    /// app's `Sessions`. In a handler, use [`Session::log_out_everywhere`].
    ///
    /// ```
    /// use linkroute::session::Sessions;
    ///
    /// async fn suspend(user: u64, sessions: &Sessions) -> linkroute::Result<()> {
    ///     // Mark the account as suspended first, so that the user cannot log in again.
    ///     sessions.log_out_everywhere(user).await
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// 503 if the store fails. The sessions may then still be valid, so try again.
    pub async fn log_out_everywhere(&self, user: impl fmt::Display) -> Result<()> {
        let requester = Requester {
            started: SystemTime::now(),
            own_generation: None,
        };
        let user = user.to_string();
        self.backend.log_out_everywhere(&user, requester).await?;
        Ok(())
    }

    fn claimed_ids(&self, headers: &HeaderMap) -> Vec<Id> {
        let ours = received(headers).filter(|(name, _)| *name == self.cookie.name);
        let ids = ours.filter_map(|(_, value)| Id::from_cookie(&value));
        ids.take(MAX_CLAIMED_IDS).collect()
    }

    /// Saves the session, and tells the browser and caches about it.
    async fn finish(&self, visit: &Visit, response: &mut Response, is_https: bool) -> Result<()> {
        let unreadable = visit.draft().unreadable_user;
        if response.status().is_server_error() || unreadable.is_some() {
            visit.draft().undo_renewal();
        } else if response.extensions().get::<Failed>().is_some() {
            visit.draft().undo_login();
        }
        keep_private(response);
        if let Some(cookie) = self.cookie_after(&visit.save().await?) {
            let line = cookie.header(is_https).map_err(Error::internal)?;
            response.headers_mut().append(SET_COOKIE, line);
            // Even if the handler says `public`, a shared cache must not store a response with the
            // session's id.
            never_share(response);
        }
        unreadable.map_or(Ok(()), |wanted| Err(unreadable_user(wanted)))
    }

    fn revoke_at_end(&self, visit: &Visit, revocation: &Revocation) {
        if let Some(id) = visit.id_to_watch() {
            revocation.revoke_after(Arc::clone(&self.backend).ended(id));
        }
    }

    fn cookie_after(&self, outcome: &Outcome) -> Option<Cookie> {
        match outcome {
            Outcome::Keep => None,
            Outcome::Remove => Some(self.cookie.clone().removal()),
            Outcome::Set(id) => {
                let mut cookie = self.cookie.clone().max_age(self.backend.max_age);
                if self.expire_on_close {
                    cookie.max_age = None;
                }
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
        self.trusted_origins.vouch_for(&mut request);
        // A clone further out, as in the app that this one is mounted in, loads and saves it.
        let outer = request.extensions().get::<Arc<Visit>>();
        if outer.is_some_and(|visit| Arc::ptr_eq(&visit.backend, &self.backend)) {
            return Ok(next.run(request).await);
        }
        let is_https = next.context().claims_https(request.headers());
        let is_get = request.method() == Method::GET;
        let claimed = self.claimed_ids(request.headers());
        let mut visit = Visit::new(Arc::clone(&self.backend), claimed);
        let mut socket = None;
        if asks_for_websocket(request.headers()) {
            // A handshake is a GET, but the page that sends it can then both read and write.
            let verdict = self.trusted_origins.check(&request, next.context());
            visit.is_withheld = verdict.is_err();
            let revocation: &mut Revocation = request.extensions_mut().get_or_insert_default();
            socket = Some(revocation.clone());
        }
        let visit = Arc::new(visit);
        request.extensions_mut().insert(Arc::clone(&visit));

        let mut running = next.run(request);
        let mut response = (&mut running).await;
        if !visit.is_loaded() {
            return Ok(response);
        }
        if running.is_abandoned() {
            // The browser would never learn the new id, and so would lose its session.
            visit.draft().undo_renewal();
        }
        // Boxed, so that the many requests which never touch their session carry a small future.
        Box::pin(self.finish(&visit, &mut response, is_https)).await?;
        if let Some(socket) = socket
            && response.status() == StatusCode::SWITCHING_PROTOCOLS
        {
            self.revoke_at_end(&visit, &socket);
        } else if let Some(live) = Live::of(&response) {
            let revocation = Revocation::default();
            self.revoke_at_end(&visit, &revocation);
            response = response.map(|body| revocation.limit(body, is_get && live == Live::Events));
        }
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
