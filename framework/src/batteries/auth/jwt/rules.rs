//! What the claims of a token must say, once its signature is known to be right.

use std::sync::Arc;

use jsonwebtoken::{Algorithm, TokenData, Validation};
use serde_json::Value;

use super::Accepted;
use super::fault::Fault;
use crate::StartError;

/// What stands for the tenant in the issuer URL that Microsoft Entra ID publishes.
pub(in crate::batteries::auth) const TENANT: &str = "{tenantid}";

#[derive(Clone)]
pub(in crate::batteries::auth) struct Rules {
    /// The settings with which jsonwebtoken checks `exp` and `nbf`. `check` does the other claims.
    pub(super) times: Validation,
    pub(super) audiences: Vec<String>,
    pub(super) audience_claim: Option<String>,
    pub(super) issuer: Option<String>,
    /// Set if the issuer has [`TENANT`] in it.
    pub(in crate::batteries::auth) tenants: Option<Tenants>,
    pub(super) scope_claims: Arc<[String]>,
    pub(in crate::batteries::auth) accepts_id_tokens: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(
    not(feature = "oidc"),
    allow(dead_code, reason = "only `Oidc` sets it")
)]
pub(in crate::batteries::auth) enum Tenants {
    Any,
    Listed(Vec<String>),
}

impl Default for Rules {
    fn default() -> Self {
        let mut times = Validation::new(Algorithm::HS256);
        times.leeway = 0;
        times.validate_nbf = true;
        times.validate_aud = false;
        // By RFC 7519 a token expires at `exp`. jsonwebtoken would accept it for one more second.
        times.reject_tokens_expiring_in_less_than = 1;
        Self {
            times,
            audiences: Vec::new(),
            audience_claim: None,
            issuer: None,
            tenants: None,
            scope_claims: ["scope", "scp"].map(str::to_owned).into(),
            accepts_id_tokens: false,
        }
    }
}

impl Rules {
    /// `current` are the rules of the app's main `Jwt`. They differ from `self` for a `Jwt` that
    /// was given to `previous`.
    pub(super) fn check(&self, token: TokenData<Value>, current: &Self) -> Result<Accepted, Fault> {
        let TokenData { header, claims } = token;
        if !self.is_issuer_of(&claims) {
            return Err(Fault::invalid("is from another issuer"));
        }
        self.check_audience(&claims, current)?;
        if !self.accepts_id_tokens && is_id_token(&claims) {
            return Err(Fault::id_token());
        }
        // RFC 7800: only the holder of a certain key may use it, and nothing here checks that.
        if !claims["cnf"].is_null() {
            return Err(Fault::invalid(
                "is bound to its sender by `cnf`, and cannot be used as a bearer token",
            ));
        }
        Ok(Accepted {
            claims,
            typ: header.typ,
            scope_claims: Arc::clone(&self.scope_claims),
        })
    }

    pub(in crate::batteries::auth) fn is_issuer_of(&self, claims: &Value) -> bool {
        let Some(issuer) = &self.issuer else {
            return true;
        };
        let tenant = claims["tid"].as_str();
        match &self.tenants {
            None => claims["iss"] == **issuer,
            Some(Tenants::Any) => is_from_tenant_of(issuer, claims),
            Some(Tenants::Listed(ids)) => {
                tenant.is_some_and(|tenant| ids.iter().any(|id| id.eq_ignore_ascii_case(tenant)))
                    && is_from_tenant_of(issuer, claims)
            }
        }
    }

    fn check_audience(&self, claims: &Value, current: &Self) -> Result<(), Fault> {
        let name = match &self.audience_claim {
            Some(name) if claims["aud"].is_null() => name,
            _ => "aud",
        };
        let named = match &claims[name] {
            Value::Null if self.audiences.is_empty() => return Ok(()),
            Value::Array(several) => several,
            one @ Value::String(_) => std::slice::from_ref(one),
            _ => return Err(Fault::Invalid(format!("has no valid `{name}` claim"))),
        };
        let rules = if self.audiences.is_empty() {
            current
        } else {
            self
        };
        let is_ours = |audience: &Value| rules.audiences.iter().any(|ours| audience == ours);
        if named.iter().any(is_ours) {
            Ok(())
        } else {
            Err(Fault::invalid("is for another audience"))
        }
    }
}

/// Whether `iss` is `issuer`, with the token's own `tid` in the place of [`TENANT`].
pub(in crate::batteries::auth) fn is_from_tenant_of(issuer: &str, claims: &Value) -> bool {
    let tenant = claims["tid"].as_str().filter(|id| !id.is_empty());
    tenant.is_some_and(|id| claims["iss"] == issuer.replace(TENANT, id))
}

/// Refuses a refresh token or a logout token as a request's credentials. Issuers sign them with the
/// same key as access tokens. Keycloak writes `typ`, and Django's Simple JWT `token_type`.
pub(in crate::batteries::auth) fn check_access_token(token: &Accepted) -> Result<(), Fault> {
    let Accepted { claims, typ, .. } = token;
    let in_claims = ["typ", "token_type", "token_use"].map(|name| claims[name].as_str());
    for kind in in_claims.into_iter().chain([typ.as_deref()]).flatten() {
        match kind.to_ascii_lowercase().trim_start_matches("application/") {
            "refresh" | "offline" => {
                return Err(Fault::invalid("is a refresh token; send the access token"));
            }
            "logout" | "logout+jwt" => return Err(Fault::invalid("is a logout token")),
            _ => {}
        }
    }
    refuse_logout_event(claims)
}

pub(in crate::batteries::auth) fn refuse_logout_event(claims: &Value) -> Result<(), Fault> {
    match claims["events"]["http://schemas.openid.net/event/backchannel-logout"] {
        Value::Null => Ok(()),
        _ => Err(Fault::invalid("is a logout token")),
    }
}

/// OpenID Connect defines the hashes for ID tokens only. Keycloak writes `typ`, and Cognito
/// `token_use`.
fn is_id_token(claims: &Value) -> bool {
    let has = |name| !claims[name].is_null();
    let says_id = |name| {
        let kind = claims[name].as_str();
        kind.is_some_and(|kind| kind.eq_ignore_ascii_case("id"))
    };
    has("at_hash") || has("c_hash") || says_id("typ") || says_id("token_use")
}

pub(in crate::batteries::auth) fn check_audiences(audiences: &[String]) -> Result<(), StartError> {
    if audiences.is_empty() || audiences.iter().any(String::is_empty) {
        return Err(StartError::new(
            "the list of audiences is empty or has an empty name; \
             give the `aud` that tokens for this app have",
        ));
    }
    Ok(())
}
