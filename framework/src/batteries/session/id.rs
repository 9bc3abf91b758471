//! The secret in a session's cookie.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use crate::{Error, Result};

const VERSION: &str = "v1.";

#[derive(Clone, Copy, Hash)]
pub(super) struct Id([u8; 32]);

impl Id {
    pub(super) fn random() -> Result<Self> {
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes)
            .map_err(|cause| Error::internal(format!("no random session id: {cause}")))?;
        Ok(Self(bytes))
    }

    pub(super) fn from_cookie(value: &str) -> Option<Self> {
        let bytes = URL_SAFE_NO_PAD.decode(value.strip_prefix(VERSION)?).ok()?;
        bytes.try_into().ok().map(Self)
    }

    pub(super) fn cookie_value(self) -> String {
        format!("{VERSION}{}", URL_SAFE_NO_PAD.encode(self.0))
    }

    /// A hash, so that a copy of the store lets nobody log in.
    pub(super) fn store_key(self) -> String {
        URL_SAFE_NO_PAD.encode(Sha256::digest(self.0))
    }
}
