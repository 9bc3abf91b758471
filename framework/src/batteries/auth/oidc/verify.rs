//! Checks a token against a provider's keys.

use std::sync::Arc;

use jsonwebtoken::dangerous::insecure_decode;
use jsonwebtoken::{AlgorithmFamily, TokenData};
use serde_json::Value;

use super::cache::KeyCache;
use crate::batteries::auth::jwt::fault::Fault;
use crate::batteries::auth::jwt::keys::decode_with;
use crate::batteries::auth::jwt::rules::{Rules, refuse_logout_event};

#[derive(Clone)]
pub(in crate::batteries::auth) struct ProviderKeys {
    pub(super) cache: Arc<KeyCache>,
    pub(super) require_at_jwt: bool,
}

impl ProviderKeys {
    pub(in crate::batteries::auth) async fn decode(
        &self,
        token: &str,
        rules: &Rules,
    ) -> Result<TokenData<Value>, Fault> {
        // What is read here is not verified yet. It serves only to refuse a token or to pick its key.
        let unverified = insecure_decode::<Value>(token)?;
        if !rules.is_issuer_of(&unverified.claims) {
            return Err(Fault::OtherIssuer);
        }
        if unverified.header.alg.family() == AlgorithmFamily::Hmac {
            return Err(Fault::OtherAlgorithm);
        }
        let has_fetched = self.cache.refresh_if_old().await;
        let mut decoded = self.decode_with_cached_keys(token, &unverified, rules);
        if !has_fetched && matches!(decoded, Err(Fault::UnknownKey | Fault::KeysUnavailable)) {
            self.cache.refetch().await;
            decoded = self.decode_with_cached_keys(token, &unverified, rules);
        }
        let verified = decoded?;
        self.check_kind(&verified, rules).map(|()| verified)
    }

    fn decode_with_cached_keys(
        &self,
        token: &str,
        unverified: &TokenData<Value>,
        rules: &Rules,
    ) -> Result<TokenData<Value>, Fault> {
        let (keys, are_current) = self.cache.keys();
        let id = unverified.header.kid.as_deref();
        let mut mismatches = Vec::new();
        for key in keys.candidates(id) {
            if rules.tenants.is_some() && !key.serves_tenant_of(&unverified.claims) {
                mismatches.push(Fault::OtherIssuer);
                continue;
            }
            match decode_with(token, &key.verifying, key.algorithm, rules) {
                decided @ (Ok(_) | Err(Fault::Invalid(_))) => return decided,
                Err(fault) if key.is_named(id) => mismatches.push(fault),
                // Without a `kid` on both sides, a mismatch may just mean that the key is new.
                Err(_) => {}
            }
        }
        Err(match mismatches.into_iter().max_by_key(Fault::rank) {
            Some(mismatch) => mismatch,
            None if are_current => Fault::UnknownKey,
            None => Fault::KeysUnavailable,
        })
    }

    /// Refuses ID tokens and logout tokens, which a provider signs with the same keys as access
    /// tokens.
    fn check_kind(&self, token: &TokenData<Value>, rules: &Rules) -> Result<(), Fault> {
        let kind = token.header.typ.as_deref().unwrap_or("jwt");
        let kind = kind.to_ascii_lowercase();
        let has = |claim: &str| !token.claims[claim].is_null();
        match kind.strip_prefix("application/").unwrap_or(&kind) {
            "at+jwt" => Ok(()),
            other if other != "jwt" || self.require_at_jwt => Err(Fault::invalid(
                "is not an access token: its `typ` is not `at+jwt`",
            )),
            // The ID tokens of Entra and Auth0 have no other mark. Keycloak has put a `nonce` into
            // access tokens too, but those have a `typ` and scopes.
            _ if has("nonce")
                && !["scope", "scp", "typ", "token_use"].into_iter().any(has)
                && !rules.accepts_id_tokens =>
            {
                Err(Fault::id_token())
            }
            _ => refuse_logout_event(&token.claims),
        }
    }
}
