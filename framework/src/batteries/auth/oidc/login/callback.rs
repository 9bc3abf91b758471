//! The provider's answer, which the visitor brings back.

use std::fmt;

use http::header::SET_COOKIE;

use super::navigation::{Navigation, unstored};
use super::pending::Pending;
use super::wiring::{Logins, PARAM, Role};
use super::{Identity, LoginProvider, logout};
use crate::batteries::auth::jwt::rules::TENANT;
use crate::session::Session;
use crate::{
    Description, Error, FromRequest, IntoResponse, Redirect, Request, RequestContext, Response,
    Result, StatusCode,
};

/// Marks the query of an answer that the app's own page has sent again.
const RESENT: &str = "resent";

/// The errors by which a provider says that the visitor did not log in. Others are faults.
const REFUSALS: [&str; 5] = [
    "access_denied",
    "account_selection_required",
    "consent_required",
    "interaction_required",
    "login_required",
];

/// Finishes a login, on the route that providers send visitors back to.
///
/// The route is a public GET with the parameter `:provider`, so that each provider has a redirect URI
/// of its own. Start-up checks that.
///
/// ```
/// use linkroute::auth::LoginCallback;
/// use linkroute::prelude::*;
///
/// #[get("/login/:provider/callback", public)]
/// async fn callback(_provider: &str, callback: LoginCallback) -> Result<Response> {
///     callback.finish(async |identity| Ok(identity.id().to_owned())).await
/// }
/// ```
#[must_use = "call `finish`"]
pub struct LoginCallback {
    logins: Logins,
    session: Session,
    provider: String,
    query: Vec<(String, String)>,
    pending: Vec<Pending>,
    navigation: Navigation,
}

impl LoginCallback {
    /// Verifies the provider's answer, and asks `find_user` for your own id of that person. It then
    /// [logs that user in](Session::log_in), and redirects to the page that they had asked for.
    ///
    /// A browser first gets a page that repeats its request, and `find_user` runs only for the second.
    ///
    /// # Errors
    ///
    /// Nobody is logged in after an error.
    ///
    /// | status | when |
    /// |---|---|
    /// | 400 | this browser did not start this login, or it has expired or was used |
    /// | 403 | the visitor cancelled, or the provider refused them |
    /// | 502 | the provider cannot be reached, or its answer fails a check |
    /// | any | `find_user` returned that error, which may be a [`Redirect`] |
    pub async fn finish<U: fmt::Display>(
        self,
        find_user: impl AsyncFnOnce(Identity) -> Result<U>,
    ) -> Result<Response> {
        let provider = self.logins.provider(&self.provider)?;
        // A navigation from the provider's site lacks a `SameSite=Strict` session cookie, and so
        // would the redirect after it. One from the app's own page has it.
        if self.navigation == Navigation::Browser && self.get(RESENT)?.is_none() {
            let query = form_urlencoded::Serializer::new(String::new())
                .extend_pairs(&self.query)
                .append_pair(RESENT, "1")
                .finish();
            return Ok(self.navigation.go_to(&format!("?{query}")));
        }
        let state = self.get("state")?;
        let mut all = self.pending.iter();
        let pending = all
            .find(|one| Some(&*one.state()) == state)
            .ok_or_else(|| {
                Error::bad_request(format!(
                    "this login has expired, or was not started in this browser at {}; start again",
                    self.logins.origin()
                ))
            })?;
        let outcome = async {
            let code = self.code(provider, pending)?;
            let callback = self.logins.callback(provider)?;
            let (identity, id_token) = provider.redeem(code, pending, &callback).await?;
            let user = find_user(identity).await?.to_string();
            self.session.log_in(user).await?;
            logout::remember(&self.session, provider, id_token)
        };
        let removal = pending.removal()?;
        match outcome.await {
            Ok(()) => {
                let mut response = unstored(Redirect::to(&pending.return_to).into_response());
                response.headers_mut().append(SET_COOKIE, removal);
                Ok(response)
            }
            Err(error) => Err(error.with_header(SET_COOKIE, removal)),
        }
    }

    /// The authorization code, if it comes from the provider that the visitor was sent to. Otherwise
    /// one provider could have another's code sent to itself (RFC 9207).
    fn code(&self, provider: &LoginProvider, pending: &Pending) -> Result<&str> {
        let expected = &provider.server.issuer;
        let is_its_issuer = match (self.get("iss")?, expected.split_once(TENANT)) {
            (None, _) => !provider.sends_issuer,
            (Some(issuer), None) => issuer == expected,
            (Some(issuer), Some((start, end))) => {
                issuer.starts_with(start) && issuer.ends_with(end)
            }
        };
        if pending.provider != provider.name || !is_its_issuer {
            return Err(Error::bad_request(
                "this answer is not from the provider that the login started with",
            ));
        }
        match self.get("error")? {
            Some(error) if REFUSALS.contains(&error) => {
                Err(Error::forbidden("the login was cancelled or refused"))
            }
            Some(error) => {
                let detail = self.get("error_description")?.unwrap_or_default();
                let text: String = format!("{error} {detail}").chars().take(300).collect();
                Err(provider.failure(format_args!("it answered {:?}", text.trim_end())))
            }
            None => {
                (self.get("code")?).ok_or_else(|| Error::bad_request("the answer has no `code`"))
            }
        }
    }

    fn get(&self, name: &str) -> Result<Option<&str>> {
        let mut values = self.query.iter().filter(|(known, _)| known == name);
        match (values.next(), values.next()) {
            (first, None) => Ok(first.map(|(_, value)| value.as_str())),
            _ => Err(Error::bad_request(format!("the answer has `{name}` twice"))),
        }
    }
}

impl FromRequest for LoginCallback {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let session = Session::from_request(request, context).await?;
        let logins = Logins::of(request)?;
        let query = request.uri().query().unwrap_or_default();
        Ok(Self {
            session,
            provider: context.param(PARAM)?,
            query: form_urlencoded::parse(query.as_bytes())
                .into_owned()
                .collect(),
            pending: Pending::all(request.headers(), logins.is_https()),
            navigation: Navigation::of(request.headers()),
            logins,
        })
    }

    fn describe(description: &mut Description) {
        Session::describe(description);
        Logins::describe_need(description);
        description.needs_param(PARAM);
        description.attach(Role::Callback);
        description.failure(StatusCode::BAD_REQUEST);
        description.failure(StatusCode::FORBIDDEN);
        description.failure(StatusCode::BAD_GATEWAY);
    }
}

impl fmt::Debug for LoginCallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LoginCallback")
            .field("provider", &self.provider)
            .finish_non_exhaustive()
    }
}
