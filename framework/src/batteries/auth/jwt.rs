use std::fmt;
use std::time::Duration;

use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, Header, Validation, get_current_timestamp};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::header;
use super::keys::Keys;
use crate::extend::log_warning;
use crate::{Error, Result, StartError};

/// The library subtracts the leeway from the clock unchecked.
const MAX_LEEWAY: Duration = Duration::from_hours(24 * 365);

/// Issues and verifies JSON Web Tokens. Give it to [`App::state`](crate::App::state), where
/// [`Claims`](super::Claims) finds it.
///
/// The constructor fixes the algorithm: a token that names another is refused.
///
/// ```
/// use linkroute::auth::Jwt;
/// use serde_json::{Value, json};
///
/// let jwt = Jwt::hs256("32 or more random bytes, from the environment")?.audience("shop");
/// let token = jwt.issue(&json!({ "sub": "ada" }))?;
/// assert_eq!(jwt.verify::<Value>(&token)?["sub"], "ada");
/// # Ok::<(), linkroute::Error>(())
/// ```
#[derive(Clone)]
pub struct Jwt {
    keys: Keys,
    validation: Validation,
    lifetime: Duration,
    audience: Option<String>,
    issuer: Option<String>,
    /// Earlier keys, whose tokens must meet `validation` too.
    previous_keys: Vec<Keys>,
    /// Earlier keys with rules of their own.
    previous: Vec<Self>,
    pub(super) scheme: String,
}

impl Jwt {
    /// Signs and verifies with HMAC-SHA256 and a random secret.
    ///
    /// # Errors
    ///
    /// If the secret is shorter than 32 bytes.
    pub fn hs256(secret: impl AsRef<[u8]>) -> Result<Self, StartError> {
        Keys::secret(secret.as_ref()).map(Self::new)
    }

    /// Signs and verifies with an RSA key pair in PEM.
    ///
    /// # Errors
    ///
    /// If the keys are not a pair of at least 2048 bits.
    pub fn rs256(private: impl AsRef<[u8]>, public: impl AsRef<[u8]>) -> Result<Self, StartError> {
        Keys::pem(Algorithm::RS256, Some(private.as_ref()), public.as_ref()).map(Self::new)
    }

    /// Only verifies, with an RSA public key in PEM.
    ///
    /// # Errors
    ///
    /// If it is no such key of at least 2048 bits.
    pub fn rs256_public(public: impl AsRef<[u8]>) -> Result<Self, StartError> {
        Keys::pem(Algorithm::RS256, None, public.as_ref()).map(Self::new)
    }

    /// Signs and verifies with an Ed25519 key pair in PEM.
    ///
    /// # Errors
    ///
    /// If the keys are not such a pair.
    pub fn eddsa(private: impl AsRef<[u8]>, public: impl AsRef<[u8]>) -> Result<Self, StartError> {
        Keys::pem(Algorithm::EdDSA, Some(private.as_ref()), public.as_ref()).map(Self::new)
    }

    /// Only verifies, with an Ed25519 public key in PEM.
    ///
    /// # Errors
    ///
    /// If it is no such key.
    pub fn eddsa_public(public: impl AsRef<[u8]>) -> Result<Self, StartError> {
        Keys::pem(Algorithm::EdDSA, None, public.as_ref()).map(Self::new)
    }

    /// Sets how long issued tokens are valid. The default is one hour.
    #[must_use]
    pub fn lifetime(mut self, lifetime: Duration) -> Self {
        self.lifetime = lifetime;
        self
    }

    /// Writes `aud` into issued tokens and requires it of all. Without it, a token that names any
    /// audience is refused.
    #[must_use]
    pub fn audience(mut self, audience: impl Into<String>) -> Self {
        let audience = self.audience.insert(audience.into());
        self.validation.set_audience(&[audience]);
        self.validation.required_spec_claims.insert("aud".into());
        if self.previous.iter().any(|old| old.audience.is_none()) {
            warn_of_missing_audience();
        }
        self
    }

    /// Writes `iss` into issued tokens and requires it of all.
    #[must_use]
    pub fn issuer(mut self, issuer: impl Into<String>) -> Self {
        let issuer = self.issuer.insert(issuer.into());
        self.validation.set_issuer(&[issuer]);
        self.validation.required_spec_claims.insert("iss".into());
        if self.previous.iter().any(|old| old.issuer.is_none()) {
            warn_of_missing_issuer();
        }
        self
    }

    /// Sets how far the issuer's clock may be off, for `exp` and `nbf`. The default is zero.
    #[must_use]
    pub fn leeway(mut self, leeway: Duration) -> Self {
        self.validation.leeway = leeway.min(MAX_LEEWAY).as_secs();
        self
    }

    /// Also accepts tokens that were signed with the key of `previous`, while keys are rotated.
    ///
    /// Only the key is used. Its tokens are checked against this `Jwt`'s audience, issuer and
    /// leeway, whether those are set before this call or after it. Call it once for each key.
    ///
    /// ```
    /// use linkroute::auth::Jwt;
    /// use serde_json::{Value, json};
    ///
    /// let old = Jwt::hs256("the old secret, of 32 bytes or more")?;
    /// let token = old.clone().audience("shop").issue(&json!({ "sub": "ada" }))?;
    ///
    /// let new = Jwt::hs256("the new secret, of 32 bytes or more")?;
    /// let jwt = new.audience("shop").previous_key(old);
    /// assert_eq!(jwt.verify::<Value>(&token)?["sub"], "ada");
    /// # Ok::<(), linkroute::Error>(())
    /// ```
    #[must_use]
    pub fn previous_key(mut self, previous: Self) -> Self {
        self.previous_keys.push(previous.keys);
        self.previous_keys.extend(previous.previous_keys);
        previous.previous.into_iter().fold(self, Self::previous_key)
    }

    /// Lets `previous` verify the tokens that its key signed, by its own audience, issuer and leeway.
    ///
    /// Use it when those change together with the key, and [`previous_key`](Self::previous_key)
    /// when only the key does. A warning is logged if this `Jwt` has an audience or an issuer and
    /// `previous` has none.
    #[must_use]
    pub fn previous(mut self, previous: Self) -> Self {
        if self.audience.is_some() && previous.audience.is_none() {
            warn_of_missing_audience();
        }
        if self.issuer.is_some() && previous.issuer.is_none() {
            warn_of_missing_issuer();
        }
        self.previous.push(previous);
        self
    }

    /// Sets the word before the token in `Authorization`, such as `Token`. `Bearer` stays valid
    /// beside it, for the clients that follow the API description.
    ///
    /// # Errors
    ///
    /// If it is not one word.
    pub fn scheme(mut self, word: impl Into<String>) -> Result<Self, StartError> {
        self.scheme = word.into();
        // A scheme has the grammar of a header's name.
        match http::HeaderName::try_from(&self.scheme) {
            Ok(_) => Ok(self),
            Err(_) => Err(StartError::new(format!(
                "the `Jwt` scheme {:?} is not one word such as `Token`",
                self.scheme
            ))),
        }
    }

    /// Signs `claims`, adding `iat`, `exp`, `aud` and `iss` where they have none.
    ///
    /// # Errors
    ///
    /// A 500 if `claims` is not a struct or map, or there is only a public key.
    pub fn issue<T: Serialize + ?Sized>(&self, claims: &T) -> Result<String> {
        let Some(key) = &self.keys.signing else {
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
            ("aud", self.audience.as_deref().into()),
            ("iss", self.issuer.as_deref().into()),
        ];
        for (name, value) in standard {
            if !value.is_null() && claims.get(name).is_none_or(Value::is_null) {
                claims.insert(name.to_owned(), value);
            }
        }
        let header = Header::new(self.keys.algorithm);
        Ok(jsonwebtoken::encode(&header, &claims, key)?)
    }

    /// Checks a token from anywhere, such as a cookie or a link, and returns its claims.
    ///
    /// # Errors
    ///
    /// A 401 with `WWW-Authenticate` that names the fault.
    pub fn verify<T: DeserializeOwned>(&self, token: &str) -> Result<T> {
        let refuse = |fault: String| header::invalid_token(&self.scheme, fault);
        let claims = self.decode(token).map_err(|kind| refuse(fault(&kind)))?;
        serde_path_to_error::deserialize(claims)
            .map_err(|cause| refuse(format!("the token's claims do not fit: {cause}")))
    }

    /// The first key that fits the signature decides.
    fn decode(&self, token: &str) -> Result<Value, ErrorKind> {
        let decode = |keys: &Keys, validation: &Validation| {
            let decoded = jsonwebtoken::decode(token, &keys.verifying, validation);
            let claims = decoded.map(|token| token.claims);
            claims.map_err(jsonwebtoken::errors::Error::into_kind)
        };
        let by_previous_keys = self.previous_keys.iter().map(|keys| {
            let mut validation = self.validation.clone();
            validation.algorithms = vec![keys.algorithm];
            decode(keys, &validation)
        });
        let by_previous = self.previous.iter().map(|previous| previous.decode(token));
        let own = std::iter::once(decode(&self.keys, &self.validation));
        let mut mismatch = ErrorKind::InvalidAlgorithm;
        for decoded in own.chain(by_previous_keys).chain(by_previous) {
            match decoded {
                Err(ErrorKind::InvalidAlgorithm) => {}
                Err(ErrorKind::InvalidSignature) => mismatch = ErrorKind::InvalidSignature,
                decided => return decided,
            }
        }
        Err(mismatch)
    }

    fn new(keys: Keys) -> Self {
        let mut validation = Validation::new(keys.algorithm);
        validation.leeway = 0;
        validation.validate_nbf = true;
        // RFC 7519 ends a token at `exp`, and the library a second after it.
        validation.reject_tokens_expiring_in_less_than = 1;
        Self {
            keys,
            validation,
            lifetime: Duration::from_hours(1),
            audience: None,
            issuer: None,
            previous_keys: Vec::new(),
            previous: Vec::new(),
            scheme: header::BEARER.to_owned(),
        }
    }
}

fn warn_of_missing_audience() {
    warn_of_missing("audience", "refuses every old token that has an `aud`");
}

fn warn_of_missing_issuer() {
    warn_of_missing("issuer", "accepts old tokens from any issuer");
}

/// A `Jwt` is state, which start-up does not inspect, so the builder warns by itself.
fn warn_of_missing(setting: &str, effect: &str) {
    log_warning(format_args!(
        "a `Jwt` has an {setting}, but the one given to its `previous` has none and so {effect}; \
         use `previous_key` to check old tokens by the same rules as new ones"
    ));
}

fn fault(kind: &ErrorKind) -> String {
    let fault = match kind {
        ErrorKind::ExpiredSignature => "has expired",
        ErrorKind::ImmatureSignature => "is not valid yet",
        ErrorKind::InvalidSignature => "has a wrong signature",
        ErrorKind::InvalidAlgorithm => "is signed with another algorithm",
        ErrorKind::InvalidAudience => "is for another audience",
        ErrorKind::InvalidIssuer => "is from another issuer",
        ErrorKind::MissingRequiredClaim(name) | ErrorKind::InvalidClaimFormat(name) => {
            &format!("has no valid `{name}` claim")
        }
        _ => "is malformed",
    };
    format!("the token {fault}")
}

impl fmt::Debug for Jwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jwt")
            .field("algorithm", &self.keys.algorithm)
            .field("lifetime", &self.lifetime)
            .field("audience", &self.audience)
            .field("issuer", &self.issuer)
            .finish_non_exhaustive()
    }
}
