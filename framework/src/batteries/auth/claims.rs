use std::ops::{Deref, DerefMut};

use serde::de::DeserializeOwned;

use super::{Jwt, header};
use crate::{Description, FromRequest, Request, RequestContext, Result};

/// The claims of the request's token, verified by the [`Jwt`] in the app's state.
///
/// `Option<Claims<T>>` is `None` without a token, and still refuses a bad one.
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
        let token = match header::token(request.headers(), &jwt.scheme)? {
            None => header::token(request.headers(), header::BEARER)?,
            found => found,
        };
        token.map(|token| jwt.verify(token).map(Self)).transpose()
    }

    fn describe(description: &mut Description) {
        description.needs_state::<Jwt>();
        description.guard();
        description.bearer_auth();
        header::describe_failures(description);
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
