//! The `Idempotency-Key` header.

use http::HeaderMap;

use super::refusal::Refusal;
use crate::Result;

pub(super) const HEADER: &str = "idempotency-key";

const MAX_LENGTH: usize = 255;

/// The IETF draft puts a key in quotes, and Stripe's clients send it bare. Both spell the same key.
pub(super) fn read(headers: &HeaderMap) -> Result<Option<Vec<u8>>> {
    let mut values = headers.get_all(HEADER).iter();
    let Some(value) = values.next() else {
        return Ok(None);
    };
    let key = match value.as_bytes() {
        [b'"', quoted @ .., b'"'] => unescape(quoted),
        bare => bare.to_vec(),
    };
    if values.next().is_some() || !(1..=MAX_LENGTH).contains(&key.len()) {
        return Err(Refusal::Invalid.into());
    }
    Ok(Some(key))
}

fn unescape(quoted: &[u8]) -> Vec<u8> {
    let mut bytes = quoted.iter().copied();
    let unescaped = std::iter::from_fn(|| match bytes.next()? {
        b'\\' => bytes.next(),
        byte => Some(byte),
    });
    unescaped.collect()
}
