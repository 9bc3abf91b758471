//! The keys of a `Jwt`, tried out before any request depends on them.

use jsonwebtoken::crypto::{self, CryptoProvider, aws_lc};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey};

use crate::StartError;

/// RFC 7518 asks for a secret as long as the hash.
const MIN_SECRET_BYTES: usize = 32;

/// The DER of a 2048-bit public key. A shorter one would fail every token as wrongly signed.
const MIN_RSA_BYTES: usize = 268;

#[derive(Clone)]
pub(super) struct Keys {
    pub(super) algorithm: Algorithm,
    pub(super) signing: Option<EncodingKey>,
    pub(super) verifying: DecodingKey,
}

impl Keys {
    pub(super) fn secret(secret: &[u8]) -> Result<Self, StartError> {
        if secret.len() < MIN_SECRET_BYTES {
            return Err(StartError::new(format!(
                "the `Jwt` secret has {} bytes and needs at least {MIN_SECRET_BYTES}; \
                 make one with `openssl rand -base64 32`",
                secret.len()
            )));
        }
        let unusable = |cause| StartError::new(format!("the `Jwt` secret is unusable: {cause}"));
        Self {
            algorithm: Algorithm::HS256,
            signing: Some(EncodingKey::from_secret(secret).map_err(unusable)?),
            verifying: DecodingKey::from_secret(secret).map_err(unusable)?,
        }
        .tried()
    }

    pub(super) fn pem(
        algorithm: Algorithm,
        private: Option<&[u8]>,
        public: &[u8],
    ) -> Result<Self, StartError> {
        let is_rsa = algorithm == Algorithm::RS256;
        let unusable = |half: &str| {
            let kind = if is_rsa { "RSA" } else { "Ed25519" };
            StartError::new(format!(
                "the `Jwt` {half} key is not the text of an unencrypted {kind} {half} key in PEM"
            ))
        };
        let signing = private.map(|pem| {
            let key = if is_rsa {
                EncodingKey::from_rsa_pem(pem)
            } else {
                EncodingKey::from_ed_pem(pem)
            };
            let key = key.ok().filter(|_| is_private(pem));
            key.ok_or_else(|| unusable("private"))
        });
        let verifying = if is_rsa {
            DecodingKey::from_rsa_pem(public)
        } else {
            DecodingKey::from_ed_pem(public)
        };
        let verifying = verifying.ok().filter(|_| !is_private(public));
        let der = verifying.as_ref().map(DecodingKey::try_get_as_bytes);
        if is_rsa && matches!(der, Some(Ok(der)) if der.len() < MIN_RSA_BYTES) {
            return Err(StartError::new(
                "the `Jwt` RSA key has fewer than 2048 bits",
            ));
        }
        Self {
            algorithm,
            signing: signing.transpose()?,
            verifying: verifying.ok_or_else(|| unusable("public"))?,
        }
        .tried()
    }

    fn tried(self) -> Result<Self, StartError> {
        // The library panics on first use when another dependency turns on its second backend.
        if CryptoProvider::try_get_default().is_none() {
            let _installed_meanwhile = aws_lc::DEFAULT_PROVIDER.install_default();
        }
        let Some(signing) = &self.signing else {
            return Ok(self);
        };
        let signature = crypto::sign(b"trial", signing, self.algorithm).map_err(|cause| {
            StartError::new(format!("the `Jwt` private key cannot sign: {cause}"))
        })?;
        match crypto::verify(&signature, b"trial", &self.verifying, self.algorithm) {
            Ok(true) => Ok(self),
            _ => Err(StartError::new(
                "the `Jwt` public key does not belong to its private key",
            )),
        }
    }
}

/// The library reads either half of an RSA pair as the other without complaint.
fn is_private(pem: &[u8]) -> bool {
    String::from_utf8_lossy(pem).contains("PRIVATE KEY-----")
}
