//! The keys of a `Jwt`. They are tested at start-up, before any request depends on them.

use jsonwebtoken::crypto::{self, CryptoProvider, aws_lc};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, TokenData};
use serde_json::Value;

use super::fault::Fault;
use super::rules::Rules;
use crate::StartError;

/// RFC 7518 asks for a secret as long as the hash.
const MIN_SECRET_BYTES: usize = 32;

/// The DER of a 2048-bit public key. A shorter one would fail every token as wrongly signed.
const MIN_RSA_BYTES: usize = 268;

/// An uncompressed point on the curve P-256.
pub(in crate::batteries::auth) const P256_BYTES: usize = 65;

#[derive(Clone)]
pub(in crate::batteries::auth) enum Keys {
    Fixed {
        algorithm: Algorithm,
        signing: Option<EncodingKey>,
        verifying: DecodingKey,
    },
    #[cfg(feature = "oidc")]
    Provider(crate::batteries::auth::oidc::ProviderKeys),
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
        Self::tested(
            Algorithm::HS256,
            Some(EncodingKey::from_secret(secret).map_err(unusable)?),
            DecodingKey::from_secret(secret).map_err(unusable)?,
        )
    }

    pub(super) fn pem(
        algorithm: Algorithm,
        private: Option<&[u8]>,
        public: &[u8],
    ) -> Result<Self, StartError> {
        let (kind, signing, verifying) = match algorithm {
            Algorithm::RS256 => (
                "RSA",
                private.map(EncodingKey::from_rsa_pem),
                DecodingKey::from_rsa_pem(public),
            ),
            Algorithm::ES256 => (
                "P-256",
                private.map(EncodingKey::from_ec_pem),
                DecodingKey::from_ec_pem(public),
            ),
            _ => (
                "Ed25519",
                private.map(EncodingKey::from_ed_pem),
                DecodingKey::from_ed_pem(public),
            ),
        };
        let unusable = |half: &str| {
            StartError::new(format!(
                "the `Jwt` {half} key is not the text of an unencrypted {kind} {half} key in PEM"
            ))
        };
        if algorithm == Algorithm::ES256 && private.is_some_and(|pem| has(pem, "EC PRIVATE KEY")) {
            return Err(StartError::new(
                "the `Jwt` private key is in SEC1 format and must be in PKCS#8; \
                 convert it with `openssl pkey -in private.pem`",
            ));
        }
        // The library reads either half of an RSA pair as the other without complaint.
        let is_private = |pem| has(pem, "PRIVATE KEY-----");
        let signing = signing.map(|key| {
            let key = key.ok().filter(|_| private.is_some_and(is_private));
            key.ok_or_else(|| unusable("private"))
        });
        let signing = signing.transpose()?;
        let verifying = verifying.ok().filter(|_| !is_private(public));
        let verifying = verifying.ok_or_else(|| unusable("public"))?;
        let length = verifying.try_get_as_bytes().map_or(0, <[u8]>::len);
        match algorithm {
            Algorithm::RS256 if length < MIN_RSA_BYTES => Err(StartError::new(
                "the `Jwt` RSA key has fewer than 2048 bits",
            )),
            Algorithm::ES256 if length != P256_BYTES => Err(unusable("public")),
            _ => Self::tested(algorithm, signing, verifying),
        }
    }

    fn tested(
        algorithm: Algorithm,
        signing: Option<EncodingKey>,
        verifying: DecodingKey,
    ) -> Result<Self, StartError> {
        choose_crypto_backend();
        if let Some(signing) = &signing {
            let signature = crypto::sign(b"trial", signing, algorithm).map_err(|cause| {
                StartError::new(format!("the `Jwt` private key cannot sign: {cause}"))
            })?;
            if !crypto::verify(&signature, b"trial", &verifying, algorithm).unwrap_or(false) {
                return Err(StartError::new(
                    "the `Jwt` public key does not belong to its private key",
                ));
            }
        }
        Ok(Self::Fixed {
            algorithm,
            signing,
            verifying,
        })
    }

    pub(super) fn signing(&self) -> Option<(Algorithm, &EncodingKey)> {
        match self {
            Self::Fixed {
                algorithm, signing, ..
            } => Some((*algorithm, signing.as_ref()?)),
            #[cfg(feature = "oidc")]
            Self::Provider(_) => None,
        }
    }

    /// Checks the signature and the times.
    #[cfg_attr(not(feature = "oidc"), allow(clippy::unused_async))]
    pub(super) async fn decode(
        &self,
        token: &str,
        rules: &Rules,
    ) -> Result<TokenData<Value>, Fault> {
        match self {
            Self::Fixed {
                algorithm,
                verifying,
                ..
            } => decode_with(token, verifying, *algorithm, rules),
            #[cfg(feature = "oidc")]
            Self::Provider(keys) => keys.decode(token, rules).await,
        }
    }
}

/// Verifies with one key. The key decides the algorithm, and neither the token nor `rules` does.
pub(in crate::batteries::auth) fn decode_with(
    token: &str,
    key: &DecodingKey,
    algorithm: Algorithm,
    rules: &Rules,
) -> Result<TokenData<Value>, Fault> {
    let rules = &rules.times;
    if rules.algorithms == [algorithm] {
        return Ok(jsonwebtoken::decode(token, key, rules)?);
    }
    let mut rules = rules.clone();
    rules.algorithms = vec![algorithm];
    Ok(jsonwebtoken::decode(token, key, &rules)?)
}

/// The library panics on first use when another dependency turns on its second backend.
pub(in crate::batteries::auth) fn choose_crypto_backend() {
    if CryptoProvider::try_get_default().is_none() {
        // This fails only if another thread has just installed one.
        let _ = aws_lc::DEFAULT_PROVIDER.install_default();
    }
}

fn has(pem: &[u8], label: &str) -> bool {
    String::from_utf8_lossy(pem).contains(label)
}
