//! Logging out here and at the provider, by OpenID Connect RP-Initiated Logout 1.0.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::LoginProvider;
use super::navigation::{Navigation, is_local};
use super::wiring::{Logins, Role};
use crate::session::Session;
use crate::{
    Description, FromRequest, IntoResponse, Redirect, Request, RequestContext, Response, Result,
};

/// The session key of the [`Hint`]. It ends in the format's version.
const KEY: &str = "oidc.logout.1";

/// What tells the provider whom to log out.
#[derive(Serialize, Deserialize)]
struct Hint {
    provider: String,
    id_token: String,
}

pub(super) fn remember(
    session: &Session,
    provider: &LoginProvider,
    id_token: String,
) -> Result<()> {
    if provider.end_session.is_none() {
        session.remove(KEY);
        return Ok(());
    }
    let provider = provider.name.clone();
    session.insert(KEY, Hint { provider, id_token })
}

/// Logs the visitor out of the app, and of the provider that they logged in with.
///
/// Start-up refuses it on a GET route, which any other site could call. To stay logged in at the
/// provider, use [`Session::destroy`] instead.
///
/// ```
/// use linkroute::auth::Logout;
/// use linkroute::prelude::*;
///
/// #[post("/logout", public)]
/// fn logout(logout: Logout) -> Result<Response> {
///     logout.to("/")
/// }
/// ```
#[must_use = "call `to`"]
pub struct Logout {
    logins: Logins,
    session: Session,
    navigation: Navigation,
}

impl Logout {
    /// Ends the session, and sends the visitor to `path`, or to the app's root if that is not a path
    /// on this site.
    ///
    /// If they logged in with a provider that has an `end_session_endpoint`, they go there first. The
    /// whole URL of `path` must then be registered with it as a post-logout redirect URI.
    ///
    /// # Errors
    ///
    /// A 500 if other code has overwritten what the login kept in the session. It has ended even then.
    pub fn to(self, path: impl AsRef<str>) -> Result<Response> {
        let hint = self.session.get::<Hint>(KEY);
        self.session.destroy();
        let path = Some(path.as_ref()).filter(|path| is_local(path));
        let path = path.unwrap_or(self.logins.root());
        let at_provider = hint?.and_then(|hint| {
            let provider = self.logins.provider(&hint.provider).ok()?;
            let mut url = provider.end_session.clone()?;
            let back = format!("{}{path}", self.logins.origin());
            url.query_pairs_mut()
                .append_pair("id_token_hint", &hint.id_token)
                .append_pair("client_id", &provider.audiences[0])
                .append_pair("post_logout_redirect_uri", &back);
            Some(url)
        });
        Ok(match at_provider {
            Some(url) => self.navigation.go_to(url.as_str()),
            None => Redirect::to(path).into_response(),
        })
    }
}

impl FromRequest for Logout {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Ok(Self {
            session: Session::from_request(request, context).await?,
            logins: Logins::of(request)?,
            navigation: Navigation::of(request.headers()),
        })
    }

    fn describe(description: &mut Description) {
        Session::describe(description);
        Logins::describe_need(description);
        description.attach(Role::Logout);
    }
}

impl fmt::Debug for Logout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Logout").finish_non_exhaustive()
    }
}
