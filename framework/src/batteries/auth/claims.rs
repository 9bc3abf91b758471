use std::ops::{Deref, DerefMut};

use http::HeaderMap;
use serde::de::DeserializeOwned;

use super::jwt::Accepted;
use super::jwt::rules::check_access_token;
use super::{Jwt, header};
use crate::{Description, FromRequest, Request, RequestContext, Result, State};

/// The claims of the request's token, verified by the [`Jwt`] in the app's state.
///
/// `Option<Claims<T>>` is `None` if the request has no token. A bad token is still refused.
///
/// It is a start-up error if the app has no `Jwt`. Two `Authorization` headers get 400. The
/// scheme appears in the OpenAPI document.
///
/// ```
/// use linkroute::auth::Claims;
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct User {
///     sub: String,
/// }
///
/// #[get("/me")]
/// fn me(Claims(user): Claims<User>) -> String {
///     user.sub
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Claims<T>(pub T);

impl<T: DeserializeOwned + Send> FromRequest for Claims<T> {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        match Self::from_request_optional(request, context).await? {
            Some(claims) => Ok(claims),
            None => Err(header::missing_token(&context.state::<Jwt>()?.scheme)),
        }
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        let jwt = context.state::<Jwt>()?;
        let Some(token) = token(request.headers(), &jwt)? else {
            return Ok(None);
        };
        let Accepted { claims, .. } = verify(request, &jwt, token).await?;
        jwt.deserialize(claims).map(|claims| Some(Self(claims)))
    }

    fn describe(description: &mut Description) {
        description.needs_state::<Jwt>();
        description.check_state(Jwt::problem);
        description.guard();
        description.bearer_auth();
        header::describe_failures(description);
    }
}

/// A request extension with a token that is already verified, so that a later guard or extractor
/// need not check its signature again.
#[derive(Clone)]
pub(super) struct Verified {
    pub(super) jwt: State<Jwt>,
    pub(super) token: String,
    pub(super) accepted: Accepted,
}

pub(super) fn token<'a>(headers: &'a HeaderMap, jwt: &Jwt) -> Result<Option<&'a str>> {
    match header::token(headers, &jwt.scheme)? {
        None => header::token(headers, header::BEARER),
        found => Ok(found),
    }
}

pub(super) async fn verify(request: &Request, jwt: &Jwt, token: &str) -> Result<Accepted> {
    match request.extensions().get::<Verified>() {
        // A nested app may have another `Jwt`, and a middleware may have replaced the token.
        Some(known) if std::ptr::eq(&raw const *known.jwt, jwt) && known.token == token => {
            Ok(known.accepted.clone())
        }
        _ => {
            let accepted = jwt.accept(token).await?;
            let kind = check_access_token(&accepted);
            kind.map_err(|fault| fault.into_error(&jwt.scheme))?;
            Ok(accepted)
        }
    }
}

impl<T> Deref for Claims<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Claims<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
