//! Content codings, and the client's order of preference among them.

use std::cmp::Reverse;

use http::HeaderMap;
use http::header::ACCEPT_ENCODING;

use crate::extend::weighted_items;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::batteries) enum Coding {
    Brotli,
    Zstd,
    Gzip,
}

impl Coding {
    /// The one that usually gives the smallest output comes first.
    pub(in crate::batteries) const ALL: [Self; 3] = [Self::Brotli, Self::Zstd, Self::Gzip];

    pub(in crate::batteries) fn name(self) -> &'static str {
        match self {
            Self::Brotli => "br",
            Self::Zstd => "zstd",
            Self::Gzip => "gzip",
        }
    }

    pub(in crate::batteries) fn named(name: &str) -> Option<Self> {
        let known = Self::ALL
            .into_iter()
            .find(|coding| name.eq_ignore_ascii_case(coding.name()));
        known.or(name.eq_ignore_ascii_case("x-gzip").then_some(Self::Gzip))
    }

    /// The codings that `Accept-Encoding` rates at least as high as `identity`, best first. In a
    /// tie, the earlier one in `preference` wins.
    pub(in crate::batteries) fn accepted(
        headers: &HeaderMap,
        preference: [Self; 3],
    ) -> impl Iterator<Item = Self> + use<> {
        let mut named = preference.map(|coding| (coding, None));
        let (mut any, mut identity) = (None, None);
        for (name, weight) in weighted_items(headers, &ACCEPT_ENCODING) {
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
