//! From an authorization code to verified claims, by sections 3.1.3 and 5.3 of OpenID Connect Core.

use std::borrow::Cow;
use std::io;
use std::pin::Pin;
use std::time::Duration;

use bytes::Bytes;
use http::header::AUTHORIZATION;
use http::{HeaderMap, HeaderValue, Uri};
use oauth2::basic::{
    BasicErrorResponse, BasicErrorResponseType, BasicRevocationErrorResponse,
    BasicTokenIntrospectionResponse, BasicTokenType,
};
use oauth2::{
    AccessToken, AsyncHttpClient, AuthorizationCode, EndpointNotSet, EndpointSet, HttpRequest,
    HttpResponse, RedirectUrl, RefreshToken, RequestTokenError, Scope, StandardRevocableToken,
    TokenResponse,
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::pending::Pending;
use super::{Identity, LoginProvider};
use crate::batteries::auth::oidc::discovery::Provider;
use crate::{Error, Result};

pub(super) type UnsetClient = OAuthClient<EndpointNotSet>;

pub(super) type OAuthClient<Endpoints = EndpointSet> = oauth2::Client<
    BasicErrorResponse,
    Tokens,
    BasicTokenIntrospectionResponse,
    StandardRevocableToken,
    BasicRevocationErrorResponse,
    Endpoints,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    Endpoints,
>;

/// Only what a login needs, so that an odd `expires_in` or `scope` cannot fail it.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Tokens {
    access_token: AccessToken,
    id_token: String,
}

impl LoginProvider {
    /// Returns who has logged in, and the ID token that says so.
    pub(super) async fn redeem(
        &self,
        code: &str,
        pending: &Pending,
        callback: &RedirectUrl,
    ) -> Result<(Identity, String)> {
        let code = AuthorizationCode::new(code.to_owned());
        let request = (self.oauth.exchange_code(code))
            .set_pkce_verifier(pending.verifier())
            .set_redirect_uri(Cow::Borrowed(callback));
        let tokens = request.request_async(&self.server).await;
        let tokens = tokens.map_err(|cause| self.no_tokens(&cause))?;
        let mut claims = self.verify(&tokens.id_token, pending).await?;
        let access_token = tokens.access_token.into_secret();
        if let Some(url) = &self.user_info {
            let more = self.user_info(url, &access_token, &claims["sub"]).await;
            let hint = |why| self.failure(format!("{why}; `without_user_info` skips this request"));
            merge(&mut claims, more.map_err(hint)?);
        }
        let identity = Identity::new(self.name.clone(), claims, access_token);
        Ok((identity, tokens.id_token))
    }

    /// A 502, whose reason only the log shows.
    pub(super) fn failure(&self, why: impl std::fmt::Display) -> Error {
        Error::bad_gateway(format!("a login with {:?} failed: {why}", self.name))
    }

    fn no_tokens(&self, cause: &RequestTokenError<io::Error, BasicErrorResponse>) -> Error {
        let why = match cause {
            RequestTokenError::ServerResponse(answer) => {
                if *answer.error() == BasicErrorResponseType::InvalidGrant {
                    return Error::bad_request(
                        "this login was already used, or has expired; start again",
                    );
                }
                format!("answered {:?}", answer.to_string())
            }
            RequestTokenError::Request(cause) => format!("did not answer: {cause}"),
            // The body is left out, because it may hold tokens.
            RequestTokenError::Parse(cause, _) => format!("sent an unreadable answer: {cause}"),
            RequestTokenError::Other(cause) => format!("sent an unreadable answer: {cause}"),
        };
        self.failure(format_args!("the token endpoint {why}"))
    }

    /// The `Jwt` checks the signature, `iss` and `exp`. The rest is particular to ID tokens.
    async fn verify(&self, id_token: &str, pending: &Pending) -> Result<Map<String, Value>> {
        let claims = self.id_tokens.verify::<Value>(id_token).await;
        let claims = claims.map_err(|error| self.failure(format_args!("{error:#}")))?;
        let client_id = &self.audiences[0];
        let audiences = match &claims["aud"] {
            Value::Array(several) => several,
            one => std::slice::from_ref(one),
        };
        let is_trusted = |named: &Value| self.audiences.iter().any(|ours| named == ours);
        let fault = if !audiences.iter().any(|named| named == client_id) {
            "is not for this client"
        } else if !audiences.iter().all(is_trusted) {
            "has a further audience; if you trust it, give it to `Oidc::new` after the client id"
        } else if !claims["azp"].is_null() && claims["azp"] != *client_id {
            "was issued to another client, by its `azp`"
        } else if claims["nonce"] != pending.nonce() {
            "does not have this login's `nonce`"
        } else if !claims["iat"].is_number() {
            "has no `iat`"
        } else if claims["sub"].as_str().is_none_or(str::is_empty) {
            "has no `sub`"
        } else {
            return Ok(serde_json::from_value(claims)?);
        };
        Err(self.failure(format_args!("the ID token {fault}")))
    }

    async fn user_info(
        &self,
        url: &Uri,
        access_token: &str,
        subject: &Value,
    ) -> Result<Map<String, Value>, String> {
        let mut bearer = HeaderValue::try_from(format!("Bearer {access_token}"))
            .map_err(|_| "the access token cannot be sent in a header")?;
        bearer.set_sensitive(true);
        let headers = HeaderMap::from_iter([(AUTHORIZATION, bearer)]);
        match self.server.get(url, headers).await? {
            Value::Object(claims) if claims.get("sub") == Some(subject) => Ok(claims),
            _ => Err(format!("{url} has another `sub` than the ID token")),
        }
    }
}

/// The ID token's claims win. An address and its `email_verified` always come from the same
/// source, so that one address is never confirmed by what was said of another.
fn merge(claims: &mut Map<String, Value>, mut more: Map<String, Value>) {
    const EMAIL: [&str; 2] = ["email", "email_verified"];
    let is_settled = EMAIL.iter().all(|&name| claims.contains_key(name));
    let loser = if is_settled || !more.contains_key("email") {
        &mut more
    } else {
        &mut *claims
    };
    loser.retain(|name, _| !EMAIL.contains(&name.as_str()));
    for (name, value) in more {
        claims.entry(name).or_insert(value);
    }
}

impl<'c> AsyncHttpClient<'c> for Provider {
    type Error = io::Error;
    type Future = Pin<Box<dyn Future<Output = io::Result<HttpResponse>> + Send + 'c>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        Box::pin(async move {
            let response = self.send(request.map(Bytes::from)).await;
            Ok(response.map_err(io::Error::other)?.map(Vec::from))
        })
    }
}

impl TokenResponse for Tokens {
    type TokenType = BasicTokenType;

    fn access_token(&self) -> &AccessToken {
        &self.access_token
    }

    fn token_type(&self) -> &BasicTokenType {
        &BasicTokenType::Bearer
    }

    fn expires_in(&self) -> Option<Duration> {
        None
    }

    fn refresh_token(&self) -> Option<&RefreshToken> {
        None
    }

    fn scopes(&self) -> Option<&Vec<Scope>> {
        None
    }
}
