//! Tokens from an OpenID Connect provider.

mod cache;
mod discovery;
mod key_set;
#[cfg(feature = "oidc-login")]
pub(super) mod login;
mod verify;

use std::path::PathBuf;
use std::time::Duration;

use http::{HeaderMap, HeaderName, HeaderValue};

use self::cache::{KeyCache, Schedule};
use self::discovery::Provider;
pub(super) use self::verify::ProviderKeys;
use super::Jwt;
use super::jwt::keys::{Keys, choose_crypto_backend};
use super::jwt::rules::{TENANT, Tenants, check_audiences};
use crate::StartError;

const DEFAULT_LEEWAY: Duration = Duration::from_mins(1);

/// Makes a [`Jwt`] that verifies the access tokens of an OpenID Connect provider.
///
/// The provider's public keys are fetched at start-up, and again as it rotates them. While the
/// provider is down, the keys that were fetched last stay in use.
///
/// ```no_run
/// use linkroute::auth::{Claims, Oidc};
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
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let oidc = Oidc::new("https://login.example.com", ["https://api.example.com"]);
///     app!().state(oidc.discover().await?).run().await
/// }
/// ```
///
/// # What is checked
///
/// | part of the token | must be |
/// |---|---|
/// | the signature | made by one of the provider's keys, which the header's `kid` selects; without a `kid`, each key is tried |
/// | `alg` | the algorithm of that key, so `none` and `HS256` are always refused |
/// | `typ` | `at+jwt`, `JWT` or absent; another kind of token, such as `logout+jwt`, is refused |
/// | `iss` | exactly the issuer URL |
/// | `aud` | one of your audiences, or an array that has one |
/// | `exp` | present, and in the future |
/// | `nbf` | absent, or in the past |
/// | `cnf` | absent, because a token that is bound to its sender is no bearer token |
///
/// | key | algorithm |
/// |---|---|
/// | RSA, of 2048 bits or more | the key's own `alg`, or else `rsa_algorithm`: RS256, RS384, RS512, PS256, PS384 or PS512 |
/// | P-256, P-384 | ES256, ES384 |
/// | Ed25519 | `EdDSA` |
///
/// Other keys in the set are skipped, and so are keys that are marked for encryption. A key or
/// URL in the token's own header is never used.
///
/// # When keys are fetched
///
/// Only one fetch runs at a time, and the key set's `Cache-Control` is ignored.
///
/// - A token that names an unknown key waits for a fetch. Within the cooldown it gets 401 at
///   once, so that made-up tokens cannot flood the provider. If a provider signs with a key as
///   soon as it publishes it, those tokens can be refused for up to one cooldown.
/// - When a token finds the keys older than the refresh interval, they are fetched in the
///   background. A key that the provider has withdrawn then stops working.
/// - After two intervals without a fetch, the request waits for it, so that an idle server does
///   not accept a key that was withdrawn long ago.
/// - If a fetch fails, the cause is logged once, and the first token after the cooldown causes
///   another try. Until one succeeds, a token with an unknown key gets 503 with `Retry-After`.
///   The OpenAPI document does not list this status.
#[derive(Clone, Debug)]
#[must_use = "call `discover`, and give its `Jwt` to the app"]
pub struct Oidc {
    issuer: String,
    audiences: Vec<String>,
    schedule: Schedule,
    timeout: Duration,
    root_certificates: Option<PathBuf>,
    require_at_jwt: bool,
    tenants: Option<Tenants>,
    key_set_url: Option<String>,
    allows_http: bool,
    rsa_algorithm: String,
    /// The error is about a header that cannot be sent.
    headers: Result<HeaderMap, String>,
}

impl Oidc {
    /// Accepts tokens from `issuer` that are for any of `audiences`.
    ///
    /// `issuer` is the provider's URL, exactly as its tokens have it in `iss`.
    pub fn new(
        issuer: impl Into<String>,
        audiences: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        Self {
            issuer: issuer.into(),
            audiences: audiences.into_iter().map(Into::into).collect(),
            schedule: Schedule {
                refresh_interval: Duration::from_mins(5),
                cooldown: Duration::from_secs(10),
            },
            timeout: Duration::from_secs(5),
            root_certificates: None,
            require_at_jwt: false,
            tenants: None,
            key_set_url: None,
            allows_http: false,
            rsa_algorithm: "RS256".to_owned(),
            headers: Ok(HeaderMap::new()),
        }
    }

    /// Sets how old the keys may get before they are fetched again. The default is 5 minutes.
    pub fn refresh_interval(mut self, interval: Duration) -> Self {
        self.schedule.refresh_interval = interval;
        self
    }

    /// Sets the shortest pause between two fetches, however many tokens name an unknown key. The
    /// default is 10 seconds.
    pub fn cooldown(mut self, cooldown: Duration) -> Self {
        self.schedule.cooldown = cooldown;
        self
    }

    /// Sets how long the provider may take to send one document. A fetch asks for two: the
    /// discovery document and the key set. The default is 5 seconds.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Verifies the provider's certificate with those in this PEM file, instead of the system's.
    pub fn root_certificates(mut self, file: impl Into<PathBuf>) -> Self {
        self.root_certificates = Some(file.into());
        self
    }

    /// Sets whether a token's header must have `"typ": "at+jwt"`, as RFC 9068 asks.
    ///
    /// By default `JWT` or no type is accepted too, because many providers send that.
    pub fn require_at_jwt(mut self, require: bool) -> Self {
        self.require_at_jwt = require;
        self
    }

    /// Accepts the tokens of these Microsoft Entra ID tenants, for an issuer URL with `{tenantid}`
    /// in it.
    ///
    /// A token's `iss` must be that URL with its own `tid` filled in, and its key must be one for
    /// that tenant.
    pub fn tenants(mut self, ids: impl IntoIterator<Item: Into<String>>) -> Self {
        self.tenants = Some(Tenants::Listed(ids.into_iter().map(Into::into).collect()));
        self
    }

    /// As [`tenants`](Self::tenants), but accepts every tenant, including one that a stranger made.
    pub fn any_tenant(mut self) -> Self {
        self.tenants = Some(Tenants::Any);
        self
    }

    /// Fetches the keys from this URL, and reads no discovery document. Use it when the app reaches
    /// the provider at another address than its tokens name.
    pub fn key_set_url(mut self, url: impl Into<String>) -> Self {
        self.key_set_url = Some(url.into());
        self
    }

    /// Allows an `http` URL whose host is not on loopback. Whoever can change the traffic to that
    /// host can then forge tokens.
    pub fn allow_http(mut self) -> Self {
        self.allows_http = true;
        self
    }

    /// Sends this header with the requests for the discovery document and the key set.
    pub fn header(mut self, name: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        let name = name.as_ref();
        self.headers = self.headers.and_then(|mut headers| {
            let malformed = || format!("the `Oidc` header {name:?} has an invalid name or value");
            let name = HeaderName::try_from(name).map_err(|_| malformed())?;
            // A secret that was read from a file often ends with a line break.
            let mut value =
                HeaderValue::try_from(value.as_ref().trim()).map_err(|_| malformed())?;
            value.set_sensitive(true);
            headers.append(name, value);
            Ok(headers)
        });
        self
    }

    /// Sets the algorithm of the RSA keys that name none, such as `PS256`. The default is `RS256`.
    pub fn rsa_algorithm(mut self, name: impl Into<String>) -> Self {
        self.rsa_algorithm = name.into();
        self
    }

    /// Fetches the provider's keys, and returns the [`Jwt`] for [`App::state`](crate::App::state).
    ///
    /// It allows for a minute of difference between clocks; [`Jwt::leeway`] changes that.
    ///
    /// The provider must send each document as JSON of at most 1 MiB, without a redirect. Plain `http`
    /// needs `allow_http`, unless every URL that is fetched is on loopback. With `key_set_url`, the
    /// issuer URL is not fetched. A discovery document that came over `https` must name an `https`
    /// key set, even with `allow_http`.
    ///
    /// # Errors
    ///
    /// If a setting is wrong, or the provider cannot be reached, calls itself by another issuer URL,
    /// or publishes no usable key.
    pub async fn discover(self) -> Result<Jwt, StartError> {
        check_audiences(&self.audiences)?;
        self.check_tenants().map_err(StartError::new)?;
        for (name, duration) in [
            ("refresh_interval", self.schedule.refresh_interval),
            ("cooldown", self.schedule.cooldown),
            ("timeout", self.timeout),
        ] {
            if duration.is_zero() {
                return Err(StartError::new(format!(
                    "the `Oidc` setting `{name}` must not be zero"
                )));
            }
        }
        choose_crypto_backend();
        let provider = Provider::new(&self).map_err(StartError::new)?;
        let cache = KeyCache::fill(provider, self.schedule).await;
        let mut jwt = Jwt::new(Keys::Provider(ProviderKeys {
            cache: cache.map_err(StartError::new)?,
            require_at_jwt: self.require_at_jwt,
        }));
        jwt.rules.tenants = self.tenants;
        let jwt = jwt.issuer(self.issuer).leeway(DEFAULT_LEEWAY);
        jwt.audiences(self.audiences)
    }

    fn check_tenants(&self) -> Result<(), &'static str> {
        match (&self.tenants, self.issuer.contains(TENANT)) {
            (None, true) => {
                Err("the `Oidc` issuer has `{tenantid}`; call `tenants` or `any_tenant`")
            }
            (Some(_), false) => Err("`Oidc` has tenants, but its issuer has no `{tenantid}`"),
            (Some(Tenants::Listed(ids)), _) if ids.is_empty() => {
                Err("the `Oidc` list of tenants is empty")
            }
            _ => Ok(()),
        }
    }
}
