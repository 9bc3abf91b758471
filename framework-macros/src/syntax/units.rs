//! Sizes and durations, written as a whole number and a unit.

use syn::LitStr;

use super::bail;

const SIZES: [(&str, u64); 8] = [
    ("B", 1),
    ("kB", 1_000),
    ("KB", 1_000),
    ("MB", 1_000_000),
    ("GB", 1_000_000_000),
    ("KiB", 1 << 10),
    ("MiB", 1 << 20),
    ("GiB", 1 << 30),
];
const DURATIONS: [(&str, u64); 5] = [
    ("ms", 1),
    ("s", 1_000),
    ("m", 60_000),
    ("min", 60_000),
    ("h", 3_600_000),
];

pub fn bytes(literal: &LitStr) -> syn::Result<u64> {
    match quantity(&literal.value(), &SIZES) {
        Some(bytes) => Ok(bytes),
        None => bail!(
            literal,
            "this is not a size; write a whole number and B, kB, MB, GB, KiB, MiB or GiB, as in \"10 MiB\""
        ),
    }
}

pub fn milliseconds(literal: &LitStr) -> syn::Result<u64> {
    match quantity(&literal.value(), &DURATIONS) {
        Some(0) => bail!(
            literal,
            "a timeout of zero would fail every request; leave the option out to have none"
        ),
        Some(milliseconds) => Ok(milliseconds),
        None => bail!(
            literal,
            "this is not a duration; write a whole number and ms, s, m or h, as in \"5s\""
        ),
    }
}

fn quantity(text: &str, units: &[(&str, u64)]) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let (_, factor) = units.iter().find(|(name, _)| *name == unit.trim())?;
    number.parse::<u64>().ok()?.checked_mul(*factor)
}
