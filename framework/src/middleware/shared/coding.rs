//! Content codings, and the client's order of preference among them.

use std::cmp::Reverse;

use http::HeaderMap;
use http::header::ACCEPT_ENCODING;

use super::tokens::items;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Brotli,
    Zstd,
    Gzip,
}

impl Coding {
    /// Of those that a client likes equally, the earlier wins.
    pub(crate) const ALL: [Self; 3] = [Self::Brotli, Self::Zstd, Self::Gzip];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Brotli => "br",
            Self::Zstd => "zstd",
            Self::Gzip => "gzip",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let known = Self::ALL
            .into_iter()
            .find(|coding| name.eq_ignore_ascii_case(coding.name()));
        known.or(name.eq_ignore_ascii_case("x-gzip").then_some(Self::Gzip))
    }

    /// Those that the request accepts at least as gladly as no coding, the best first.
    pub(crate) fn accepted(headers: &HeaderMap) -> impl Iterator<Item = Self> + use<> {
        let mut named = Self::ALL.map(|coding| (coding, None));
        let (mut any, mut identity) = (None, None);
        for (name, weight) in items(headers, &ACCEPT_ENCODING).map(weighted) {
            let coding = Self::named(name);
            if let Some((_, slot)) = named.iter_mut().find(|(known, _)| Some(*known) == coding) {
                *slot = Some(weight);
            } else if name == "*" {
                any = Some(weight);
            } else if name.eq_ignore_ascii_case("identity") {
                identity = Some(weight);
            }
        }
        let least = identity.or(any).unwrap_or(0).max(1);
        let mut ranked = named.map(|(coding, weight)| (coding, weight.or(any).unwrap_or(0)));
        ranked.sort_by_key(|&(_, weight)| Reverse(weight));
        ranked
            .into_iter()
            .filter_map(move |(coding, weight)| (weight >= least).then_some(coding))
    }
}

/// An item's name and its q-value in thousandths. One that cannot be read counts as a refusal.
#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "the value is between 0 and 1000"
)]
fn weighted(item: &str) -> (&str, u16) {
    let (name, weight) = item.split_once(';').unwrap_or((item, "q=1"));
    let weight = weight
        .split_once('=')
        .filter(|(key, _)| key.trim().eq_ignore_ascii_case("q"))
        .and_then(|(_, number)| number.trim().parse::<f32>().ok())
        .filter(|number| (0.0..=1.0).contains(number));
    (name.trim(), (weight.unwrap_or(0.0) * 1000.0).round() as u16)
}
