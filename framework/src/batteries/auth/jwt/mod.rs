//! Issuing and verifying JSON Web Tokens.

mod algorithms;
pub(super) mod fault;
pub(super) mod keys;
pub(super) mod rules;
mod settings;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use jsonwebtoken::{Header, get_current_timestamp};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use self::fault::Fault;
use self::keys::Keys;
use self::rules::Rules;
use super::header;
use crate::{Error, Result};

/// Issues and verifies JSON Web Tokens. Give it to [`App::state`](crate::App::state), where
/// [`Claims`](crate::auth::Claims) finds it.
///
/// The constructor chooses the algorithm, and a token that names another is refused. To verify the
/// tokens of an OpenID Connect provider, make the `Jwt` with `Oidc`.
///
/// ```
/// use linkroute::auth::Jwt;
/// use serde_json::{Value, json};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> linkroute::Result<()> {
/// let jwt = Jwt::hs256("32 or more random bytes, from the environment")?.audience("shop");
/// let token = jwt.issue(&json!({ "sub": "ada" }))?;
/// assert_eq!(jwt.verify::<Value>(&token).await?["sub"], "ada");
/// # Ok(())
/// # }
/// ```
///
/// # Tokens that are refused
///
/// - A token without `exp`, or with the algorithm `none`.
/// - A token that `cnf` binds to a key of its sender, because that key is not checked.
/// - An ID token, unless you call `accept_id_tokens`. It is recognised by `at_hash`, `c_hash`,
///   `typ: ID` or `token_use: id`, or by a `nonce` in a provider's token that has neither scopes
///   nor a type.
/// - In `Claims` and `RequireScopes`, a logout token, and a token whose `typ`, `token_type` or
///   `token_use` is `refresh` or `offline`. To accept one of your own where it belongs, pass it
///   to `verify`.
#[derive(Clone)]
pub struct Jwt {
    keys: Keys,
    /// Earlier keys, whose tokens must meet `rules` too.
    previous_keys: Vec<Keys>,
    pub(super) rules: Rules,
    /// Other keys with rules of their own.
    previous: Vec<Self>,
    lifetime: Duration,
    pub(super) scheme: String,
}

/// A token that has passed every check.
#[derive(Clone)]
pub(super) struct Accepted {
    pub(super) claims: Value,
    /// The kind of token that its header names.
    typ: Option<String>,
    /// The claims in which this token's issuer lists scopes.
    pub(super) scope_claims: Arc<[String]>,
}

impl Jwt {
    pub(super) fn new(keys: Keys) -> Self {
        Self {
            keys,
            previous_keys: Vec::new(),
            rules: Rules::default(),
            previous: Vec::new(),
            lifetime: Duration::from_hours(1),
            scheme: header::BEARER.to_owned(),
        }
    }

    /// Signs `claims`, and adds `iat`, `exp`, `aud` and `iss` unless they are already there.
    ///
    /// # Errors
    ///
    /// A 500 if `claims` is not a struct or map, or there is only a public key.
    pub fn issue<T: Serialize + ?Sized>(&self, claims: &T) -> Result<String> {
        self.refuse_if_misconfigured()?;
        let Some((algorithm, key)) = self.keys.signing() else {
            return Err(Error::internal(
                "a `Jwt` with only a public key cannot issue tokens",
            ));
        };
        let Value::Object(mut claims) = serde_json::to_value(claims)? else {
            return Err(Error::internal("a token's claims must be a struct or map"));
        };
        let now = get_current_timestamp();
        let standard: [(_, Value); 4] = [
            ("iat", now.into()),
            ("exp", now.saturating_add(self.lifetime.as_secs()).into()),
            ("aud", self.rules.audiences.first().cloned().into()),
            ("iss", self.rules.issuer.as_deref().into()),
        ];
        for (name, value) in standard {
            if !value.is_null() && claims.get(name).is_none_or(Value::is_null) {
                claims.insert(name.to_owned(), value);
            }
        }
        Ok(jsonwebtoken::encode(&Header::new(algorithm), &claims, key)?)
    }

    /// Verifies a token from anywhere, such as a cookie or a link, and returns its claims.
    ///
    /// It waits only if the keys of an OpenID Connect provider must be fetched first.
    ///
    /// # Errors
    ///
    /// A 401 with `WWW-Authenticate` that says what is wrong with the token. A 503 if the token
    /// needs a new key and the provider cannot be reached.
    pub async fn verify<T: DeserializeOwned>(&self, token: &str) -> Result<T> {
        self.deserialize(self.accept(token).await?.claims)
    }

    /// Tries each key, and reports the fault of the one that came closest.
    pub(super) async fn accept(&self, token: &str) -> Result<Accepted> {
        self.refuse_if_misconfigured()?;
        let mut closest = Fault::OtherAlgorithm;
        for jwt in std::iter::once(self).chain(&self.previous) {
            for keys in std::iter::once(&jwt.keys).chain(&jwt.previous_keys) {
                let decoded = keys.decode(token, &jwt.rules).await;
                match decoded.and_then(|decoded| jwt.rules.check(decoded, &self.rules)) {
                    Ok(accepted) => return Ok(accepted),
                    Err(fault) => closest = std::cmp::max_by_key(fault, closest, Fault::rank),
                }
            }
        }
        Err(closest.into_error(&self.scheme))
    }

    pub(super) fn deserialize<T: DeserializeOwned>(&self, claims: Value) -> Result<T> {
        // Tracking which field is being read is slow, so only a second reading after a failure does
        // it.
        let read = T::deserialize(&claims).or_else(|_| serde_path_to_error::deserialize(claims));
        read.map_err(|cause| {
            let message = format!("the token's claims do not fit: {cause}");
            header::invalid_token(&self.scheme, message)
        })
    }

    /// A mistake in the settings that only their combination shows.
    pub(super) fn problem(&self) -> Option<String> {
        let all = std::iter::once(self).chain(&self.previous);
        let names_issuer = all.map(|jwt| jwt.rules.issuer.is_some());
        let mut from_first_issuer = names_issuer.skip_while(|&names_one| !names_one);
        from_first_issuer.any(|names_one| !names_one).then(|| {
            "a `Jwt` has an issuer, but one given to `previous` has none and would \
             accept tokens of any issuer; give that one an `issuer` too, or use `previous_key`"
                .to_owned()
        })
    }

    /// Start-up sees only a `Jwt` that verifies requests, so any other is checked when it is used.
    fn refuse_if_misconfigured(&self) -> Result<()> {
        self.problem().map(Error::internal).map_or(Ok(()), Err)
    }
}

impl fmt::Debug for Jwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jwt")
            .field("lifetime", &self.lifetime)
            .field("audiences", &self.rules.audiences)
            .field("issuer", &self.rules.issuer)
            .finish_non_exhaustive()
    }
}
