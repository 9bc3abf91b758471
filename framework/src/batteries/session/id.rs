//! The secret in a session's cookie, and the keys in the store.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use crate::{Error, Result};

const VERSION: &str = "v1.";

#[derive(Clone, Copy, Hash)]
pub(super) struct Id([u8; 32]);

impl Id {
    pub(super) fn random() -> Result<Self> {
        random_bytes().map(Self)
    }

    pub(super) fn from_cookie(value: &str) -> Option<Self> {
        let bytes = URL_SAFE_NO_PAD.decode(value.strip_prefix(VERSION)?).ok()?;
        bytes.try_into().ok().map(Self)
    }

    pub(super) fn cookie_value(self) -> String {
        format!("{VERSION}{}", URL_SAFE_NO_PAD.encode(self.0))
    }

    /// A short text that tells this session from others, and is safe to show to a page.
    #[cfg(feature = "inertia")]
    pub(super) fn tag(id: Option<Self>, user: Option<&str>) -> String {
        let hash = Sha256::new_with_prefix("linkroute session tag:")
            .chain_update(id.map_or([0; 32], |id| id.0))
            .chain_update(user.unwrap_or_default());
        URL_SAFE_NO_PAD.encode(&hash.finalize()[..9])
    }

    /// A hash, so that a copy of the store lets nobody log in.
    pub(super) fn store_key(self) -> String {
        URL_SAFE_NO_PAD.encode(Sha256::digest(self.0))
    }
}

/// The prefix is longer than an id, so no cookie can lead to a user's record.
pub(super) fn user_key(tenant: Option<&str>, user: &str) -> String {
    let text = match tenant {
        Some(tenant) => format!("linkroute session tenant's user record v1:{tenant}\0{user}"),
        None => format!("linkroute session user record v1:{user}"),
    };
    URL_SAFE_NO_PAD.encode(Sha256::digest(text))
}

pub(in crate::batteries) fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::internal(format!("no random bytes: {cause}")))?;
    Ok(bytes)
}
