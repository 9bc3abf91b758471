//! Who has logged in, in a form that is hard to misuse.

use std::fmt;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::{Error, Result};

/// What a provider says of a visitor who has just logged in, from
/// [`LoginCallback::finish`](super::LoginCallback::finish).
///
/// ```
/// use linkroute::auth::Identity;
///
/// fn greeting(identity: &Identity) -> String {
///     format!("Hello, {}", identity.name().or(identity.verified_email()).unwrap_or("stranger"))
/// }
/// ```
#[derive(Clone)]
pub struct Identity {
    provider: String,
    id: String,
    unverified_email: Option<String>,
    /// Without `sub`, and without an unverified `email`.
    claims: Value,
    access_token: String,
}

impl Identity {
    /// `claims` are verified, and have `iss` and `sub` as text.
    pub(super) fn new(
        provider: String,
        mut claims: Map<String, Value>,
        access_token: String,
    ) -> Self {
        // Some providers write the flag as text.
        let flag = claims.get("email_verified");
        let is_verified = flag.is_some_and(|flag| flag == true || flag == "true");
        let mut take = |name: &str| Some(claims.remove(name)?.as_str()?.to_owned());
        let subject = take("sub").unwrap_or_default();
        let unverified_email = if is_verified { None } else { take("email") };
        let claims = Value::Object(claims);
        Self {
            provider,
            id: format!("{}#{subject}", claims["iss"].as_str().unwrap_or_default()),
            unverified_email,
            claims,
            access_token,
        }
    }

    /// The key to find the user by: the issuer's URL, a `#`, and the provider's `sub`.
    ///
    /// It never changes, and no two people share one, even at different providers. It is
    /// case-sensitive, so the column that holds it must be too.
    #[must_use]
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The name that the app has given the provider.
    #[must_use]
    pub fn provider(&self) -> &str {
        &self.provider
    }

    /// The name to show. Users choose it themselves.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.claims["name"].as_str()
    }

    /// The email address, if the provider says that it is the user's. It can change, and pass to
    /// somebody else, so find users by their [`id`](Self::id).
    #[must_use]
    pub fn verified_email(&self) -> Option<&str> {
        self.claims["email"].as_str()
    }

    /// An address that the provider has not confirmed, and that may be anybody's. Use it only to
    /// fill in a form, or to send a confirmation to.
    #[must_use]
    pub fn unverified_email(&self) -> Option<&str> {
        self.unverified_email.as_deref()
    }

    /// The other claims, such as `groups`, as your own type. They lack `sub`, which means nothing
    /// without its issuer, and have `email` only if it is verified.
    ///
    /// # Errors
    ///
    /// A 403 that names the claim which is missing or does not fit.
    pub fn claims<T: DeserializeOwned>(&self) -> Result<T> {
        serde_path_to_error::deserialize(&self.claims).map_err(|cause| {
            let hint = if cause.to_string().contains("`sub`") {
                "; use `Identity::id` in its place"
            } else {
                ""
            };
            Error::forbidden(format!("the account's claims do not fit: {cause}{hint}"))
        })
    }

    /// The token for the provider's own API, within the scopes that were granted. It is not stored.
    #[must_use]
    pub fn access_token(&self) -> &str {
        &self.access_token
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Identity")
            .field("id", &self.id)
            .finish_non_exhaustive()
    }
}
