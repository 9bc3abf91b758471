use http::header::WWW_AUTHENTICATE;
use http::{HeaderValue, StatusCode};
use serde_json::Value;

use super::claims::{self, Verified};
use super::jwt::Accepted;
use super::{Claims, Jwt, header};
use crate::{Description, Error, FromRequest, Middleware, Next, Request, Response, Result};

/// A guard that lets a request in only if its token is valid and grants all of some OAuth scopes.
///
/// The token is verified by the [`Jwt`] in the app's state, and its scopes are read from the claim
/// `scope` or `scp`, or from its [`scope_claims`](Jwt::scope_claims).
///
/// A request without a valid token gets 401. One that lacks a scope gets 403, with
/// `insufficient_scope` in `WWW-Authenticate`. The scopes appear in the OpenAPI document.
///
/// Each claim may be an array, or a string with spaces between the scopes. A handler behind the
/// guard can still take `Claims<T>`, and the signature is checked only once.
///
/// ```
/// use linkroute::auth::{Jwt, RequireScopes};
/// use linkroute::prelude::*;
///
/// #[delete("/notes", middleware(RequireScopes::new(["notes:write"])))]
/// fn delete_notes() {}
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let jwt = Jwt::hs256("32 or more random bytes, from the environment")?;
///     let token = jwt.issue(&serde_json::json!({ "scope": "notes:read" }))?;
///     let client = app!(self).state(jwt).test();
///     client.delete("/notes").bearer(token).await.assert_status(403);
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RequireScopes {
    scopes: Vec<String>,
}

impl RequireScopes {
    /// Requires all of these scopes. An empty list or a malformed scope is a start-up error.
    pub fn new(scopes: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            scopes: scopes.into_iter().map(Into::into).collect(),
        }
    }

    fn check(&self, token: &Accepted, scheme: &str) -> Result<()> {
        let missing = self.scopes.iter().filter(|scope| !grants(token, scope));
        let missing: Vec<_> = missing.map(|scope| format!("`{scope}`")).collect();
        if missing.is_empty() {
            return Ok(());
        }
        // All that the route needs, so that the client can ask for a token that has it.
        let needed = self.scopes.join(" ");
        let challenge = format!(r#"{scheme} error="insufficient_scope", scope="{needed}""#);
        let plural = if missing.len() == 1 { "" } else { "s" };
        let message = format!("the token lacks the scope{plural} {}", missing.join(", "));
        Err(Error::forbidden(message)
            .with_header(WWW_AUTHENTICATE, HeaderValue::try_from(challenge)?))
    }
}

impl Middleware for RequireScopes {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let jwt = next.context().state::<Jwt>()?;
        let token = claims::token(request.headers(), &jwt)?;
        let token = token.ok_or_else(|| header::missing_token(&jwt.scheme))?;
        let accepted = claims::verify(&request, &jwt, token).await?;
        self.check(&accepted, &jwt.scheme)?;
        let token = token.to_owned();
        request.extensions_mut().insert(Verified {
            jwt,
            token,
            accepted,
        });
        Ok(next.run(request).await)
    }

    fn describe(&self, description: &mut Description) {
        Claims::<Value>::describe(description);
        description.bearer_auth_with_scopes(&self.scopes);
        description.failure(StatusCode::FORBIDDEN);
        description.response_header(StatusCode::FORBIDDEN, WWW_AUTHENTICATE);
        if self.scopes.is_empty() {
            description.problem("it names no scope; to accept any valid token, take `Claims`");
        }
        for scope in self.scopes.iter().filter(|scope| !is_well_formed(scope)) {
            description.problem(format!(
                "{scope:?} is not one scope; list each by itself, in ASCII without spaces, quotes or backslashes"
            ));
        }
    }
}

/// RFC 9068 has a string with spaces between the scopes. Some providers write an array.
fn grants(token: &Accepted, scope: &str) -> bool {
    token
        .scope_claims
        .iter()
        .any(|name| match &token.claims[name] {
            Value::String(list) => list.split(' ').any(|granted| granted == scope),
            Value::Array(list) => list.iter().any(|granted| granted == scope),
            _ => false,
        })
}

/// The grammar of RFC 6749, section 3.3.
fn is_well_formed(scope: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() && !matches!(byte, b'"' | b'\\');
    !scope.is_empty() && scope.bytes().all(is_allowed)
}
