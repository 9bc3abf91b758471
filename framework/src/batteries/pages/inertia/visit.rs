//! What one request's pages have in common.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use http::HeaderValue;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::partial::Partial;
use super::{Inertia, X_INERTIA, language, redirect};
use crate::session::Session;
use crate::{Description, Error, FromRequest, Request, RequestContext, Result};

tokio::task_local! {
    /// Lets a page become a response where it is returned, so that catchers see its errors and
    /// every middleware sees its body.
    pub(super) static CURRENT: Visit;
}

/// The request as [`Inertia`] sees it: its language, and the props that all its pages share.
///
/// ```
/// use linkroute::pages::Visit;
/// use linkroute::prelude::*;
/// use linkroute::session::Session;
///
/// #[middleware]
/// async fn share_user(visit: Visit, session: Session, request: Request, next: Next) -> Result<Response> {
///     visit.share("user", session.get::<String>("user"))?;
///     Ok(next.run(request).await)
/// }
/// ```
#[derive(Clone)]
pub struct Visit(Arc<Inner>);

struct Inner {
    inertia: Inertia,
    /// `None` where the answer may never be shown, as for a prefetch or an image.
    session: Option<Session>,
    url: String,
    is_inertia: bool,
    partial: Option<Partial>,
    language: Option<String>,
    shared: Mutex<Map<String, Value>>,
}

impl Visit {
    /// The best of [`Inertia::languages`] for this request, or `None` if there are none.
    #[must_use]
    pub fn language(&self) -> Option<&str> {
        self.0.language.as_deref()
    }

    /// Gives a prop to whichever page answers this request. A page's own prop of that name wins.
    ///
    /// # Errors
    ///
    /// A 500 if `value` does not serialize.
    pub fn share(&self, name: impl Into<String>, value: impl Serialize) -> Result<()> {
        let value = serde_json::to_value(value)?;
        self.lock_shared().insert(name.into(), value);
        Ok(())
    }

    pub(super) async fn begin(
        inertia: &Inertia,
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Self> {
        let destination = request
            .headers()
            .get("sec-fetch-dest")
            .map(HeaderValue::as_bytes);
        let is_shown = matches!(destination, None | Some(b"document" | b"iframe" | b"empty"))
            && !redirect::is_prefetch(request.headers());
        let session = if is_shown {
            Some(Session::from_request(request, context).await?)
        } else {
            None
        };
        let headers = request.headers();
        let is_inertia = headers.contains_key(X_INERTIA);
        let language = language::choose(&inertia.languages, headers);
        let shared = language.map(|tag| ("language".to_owned(), tag.into()));
        Ok(Self(Arc::new(Inner {
            inertia: inertia.clone(),
            session,
            url: redirect::local_url(context.original_path(), request.uri().query()),
            is_inertia,
            partial: Partial::of(headers).filter(|_| is_inertia),
            language: language.map(str::to_owned),
            shared: Mutex::new(shared.into_iter().collect()),
        })))
    }

    pub(super) fn current() -> Result<Self> {
        CURRENT
            .try_with(Self::clone)
            .map_err(|_| Error::missing_middleware("Inertia"))
    }

    pub(super) fn inertia(&self) -> &Inertia {
        &self.0.inertia
    }

    pub(super) fn session(&self) -> Option<&Session> {
        self.0.session.as_ref()
    }

    pub(super) fn url(&self) -> &str {
        &self.0.url
    }

    pub(super) fn is_inertia(&self) -> bool {
        self.0.is_inertia
    }

    /// A partial reload that ends at another component, as after a redirect, is a whole visit.
    pub(super) fn partial(&self, component: &str) -> Option<&Partial> {
        self.0
            .partial
            .as_ref()
            .filter(|partial| partial.component == component)
    }

    pub(super) fn shared(&self) -> Map<String, Value> {
        self.lock_shared().clone()
    }

    /// The last form's errors, and the newest flash message of each kind.
    pub(super) fn take_messages(&self) -> (Value, Value) {
        let Some(session) = self.session() else {
            return (json!({}), json!({}));
        };
        let flashes = session.take_flashes();
        let flash = flashes
            .iter()
            .map(|flash| (flash.kind(), flash.message()))
            .collect();
        (redirect::take_errors(session).into(), flash)
    }

    fn lock_shared(&self) -> MutexGuard<'_, Map<String, Value>> {
        self.0.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl FromRequest for Visit {
    async fn from_request(_: &mut Request, _: &RequestContext) -> Result<Self> {
        Self::current()
    }

    fn describe(description: &mut Description) {
        Inertia::needed_by(description);
    }
}

impl fmt::Debug for Visit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Visit")
            .field("language", &self.0.language)
            .finish_non_exhaustive()
    }
}
