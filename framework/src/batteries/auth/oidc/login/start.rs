//! The first step of a login.

use std::fmt;

use http::header::SET_COOKIE;

use super::navigation::{Navigation, is_local};
use super::pending::Pending;
use super::wiring::Logins;
use crate::{Description, FromRequest, Request, RequestContext, Response, Result, StatusCode};

/// Starts a login with one of the providers that [`App::oidc_login`](crate::App::oidc_login) has.
///
/// ```
/// use linkroute::auth::Login;
/// use linkroute::prelude::*;
///
/// #[get("/login/:provider", public)]
/// fn start(provider: &str, login: Login) -> Result<Response> {
///     login.start(provider, Some("/account"))
/// }
/// ```
pub struct Login {
    logins: Logins,
    others: Vec<Pending>,
    navigation: Navigation,
}

impl Login {
    /// Sends the visitor to `provider`. Once logged in, they return to the path `return_to`.
    ///
    /// That may come straight from the request. If it is not a path on this site, or is longer than
    /// 2048 bytes, they return to the app's root.
    ///
    /// # Errors
    ///
    /// A 404 if no provider has that name.
    pub fn start(&self, provider: &str, return_to: Option<&str>) -> Result<Response> {
        let provider = self.logins.provider(provider)?;
        let return_to = return_to.filter(|path| is_local(path));
        let return_to = return_to.unwrap_or(self.logins.root());
        let pending = Pending::new(&provider.name, return_to, self.logins.is_https());
        let url = provider.authorization_url(&pending, &self.logins.callback(provider)?);
        let mut response = self.navigation.go_to(url.as_str());
        for line in pending.store(&self.others)? {
            response.headers_mut().append(SET_COOKIE, line);
        }
        Ok(response)
    }

    /// The names of the providers, for the links of a login page.
    pub fn providers(&self) -> impl Iterator<Item = &str> {
        self.logins.names()
    }
}

impl FromRequest for Login {
    async fn from_request(request: &mut Request, _: &RequestContext) -> Result<Self> {
        let logins = Logins::of(request)?;
        Ok(Self {
            others: Pending::all(request.headers(), logins.is_https()),
            navigation: Navigation::of(request.headers()),
            logins,
        })
    }

    fn describe(description: &mut Description) {
        Logins::describe_need(description);
        description.failure(StatusCode::NOT_FOUND);
    }
}

impl fmt::Debug for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Login").finish_non_exhaustive()
    }
}
