//! A login that has started, as a cookie of its own. `docs/stored-formats.md` has the layout.
//!
//! In the session, two tabs that start at once would each make a new session, and the browser would
//! keep only one. Strangers could also fill the store.
//!
//! The cookie needs no signature. The state, the nonce and the PKCE challenge are hashes of its
//! secret (OpenID Connect Core, section 15.5.2), so nobody who sees them can make a cookie that fits.

use std::cmp::Reverse;
use std::time::{Duration, UNIX_EPOCH};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use http::{HeaderMap, HeaderValue};
use oauth2::{PkceCodeChallenge, PkceCodeVerifier};
use sha2::{Digest, Sha256};

use super::navigation::is_local;
use crate::cookie::{Cookie, received};
use crate::{Error, Result};

const LIFETIME: Duration = Duration::from_mins(15);
const SECRET_LENGTH: usize = 43;

/// Together, these keep a browser's `Cookie` header within what servers and proxies accept.
const MAX_COOKIES: usize = 10;
const MAX_TOTAL_BYTES: usize = 4096;

pub(super) struct Pending {
    /// In milliseconds since 1970.
    started: u128,
    secret: String,
    pub(super) provider: String,
    pub(super) return_to: String,
    is_https: bool,
}

impl Pending {
    pub(super) fn new(provider: &str, return_to: &str, is_https: bool) -> Self {
        Self {
            started: now(),
            secret: PkceCodeChallenge::new_random_sha256().1.into_secret(),
            provider: provider.to_owned(),
            return_to: return_to.to_owned(),
            is_https,
        }
    }

    /// Those that the request carries and that have not expired, the newest first.
    pub(super) fn all(headers: &HeaderMap, is_https: bool) -> Vec<Self> {
        let all = received(headers).filter_map(|(name, value)| {
            Self::decode(&value, is_https).filter(|pending| pending.name() == name)
        });
        let is_fresh = |one: &Self| now().saturating_sub(one.started) < LIFETIME.as_millis();
        let mut all: Vec<_> = all.filter(is_fresh).collect();
        // Browsers list the older cookie first, which decides within one millisecond.
        all.reverse();
        all.sort_by_key(|pending| Reverse(pending.started));
        all
    }

    pub(super) fn state(&self) -> String {
        self.hash("state")
    }

    pub(super) fn nonce(&self) -> String {
        self.hash("nonce")
    }

    pub(super) fn verifier(&self) -> PkceCodeVerifier {
        PkceCodeVerifier::new(self.secret.clone())
    }

    /// The `Set-Cookie` lines that store this login, and remove the oldest `others` to make room.
    pub(super) fn store(&self, others: &[Self]) -> Result<Vec<HeaderValue>> {
        let mut lines = vec![self.line(&self.cookie())?];
        let mut total = self.size();
        for (index, other) in others.iter().enumerate() {
            total += other.size();
            if index + 1 >= MAX_COOKIES || total > MAX_TOTAL_BYTES {
                lines.push(other.removal()?);
            }
        }
        Ok(lines)
    }

    pub(super) fn removal(&self) -> Result<HeaderValue> {
        self.line(&self.cookie().removal())
    }

    fn decode(value: &str, is_https: bool) -> Option<Self> {
        let mut parts = value.strip_prefix("v1.")?.split('.');
        let pending = Self {
            started: parts.next()?.parse().ok()?,
            secret: parts.next()?.to_owned(),
            provider: parts.next()?.to_owned(),
            return_to: String::from_utf8(URL_SAFE_NO_PAD.decode(parts.next()?).ok()?).ok()?,
            is_https,
        };
        (pending.secret.len() == SECRET_LENGTH && is_local(&pending.return_to)).then_some(pending)
    }

    fn cookie(&self) -> Cookie {
        let path = URL_SAFE_NO_PAD.encode(&self.return_to);
        let (started, secret, provider) = (self.started, &self.secret, &self.provider);
        let value = format!("v1.{started}.{secret}.{provider}.{path}");
        Cookie::new(self.name(), value).max_age(LIFETIME)
    }

    /// The prefix keeps a subdomain from planting a login of its own.
    fn name(&self) -> String {
        let prefix = if self.is_https { "__Host-" } else { "" };
        format!("{prefix}login-{}", &self.state()[..12])
    }

    fn size(&self) -> usize {
        let cookie = self.cookie();
        cookie.name.len() + cookie.value.len()
    }

    fn line(&self, cookie: &Cookie) -> Result<HeaderValue> {
        cookie.header(self.is_https).map_err(Error::internal)
    }

    fn hash(&self, purpose: &str) -> String {
        URL_SAFE_NO_PAD.encode(Sha256::digest(format!("{purpose}:{}", self.secret)))
    }
}

fn now() -> u128 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_millis()
}
