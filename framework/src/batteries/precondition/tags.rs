//! The entity tag of a version, and the lists of tags that clients send.

use std::fmt::Display;

use http::{HeaderMap, HeaderName};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

/// What a tag cannot hold, what careless clients split or unescape it at, and the escape itself.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b',').add(b'\\').add(b'%');

/// What stands between the quotes of a version's tag. Different versions never get the same.
pub(super) fn of_version(version: impl Display) -> String {
    utf8_percent_encode(&version.to_string(), ESCAPED).collect()
}

/// The value of `If-Match` or `If-None-Match`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Tags {
    Any,
    Listed(Vec<String>),
}

impl Tags {
    /// A header that is empty or malformed lists nothing that matches. It never counts as absent.
    pub(super) fn of(headers: &HeaderMap, name: &HeaderName) -> Option<Self> {
        let lines = headers.get_all(name).into_iter();
        let lines: Vec<_> = lines
            .map(|line| String::from_utf8_lossy(line.as_bytes()))
            .collect();
        let items = || lines.iter().flat_map(|line| items_of(line));
        if items().any(|item| item == "*") {
            return Some(Self::Any);
        }
        (!lines.is_empty()).then(|| Self::Listed(items().map(bare).collect()))
    }

    /// `current` is the tag of the resource, or `None` if that does not exist.
    pub(super) fn include(&self, current: Option<&String>) -> bool {
        current.is_some_and(|current| match self {
            Self::Any => true,
            Self::Listed(tags) => tags.contains(current),
        })
    }
}

/// Unlike in other lists, a comma inside quotes does not end an item.
fn items_of(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let items = line.split(move |c| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    });
    items.map(str::trim).filter(|item| !item.is_empty())
}

/// A tag without its quotes, which a shell may have removed already.
///
/// `W/` is ignored, although RFC 9110 asks for strong comparison in `If-Match`. Whatever compresses
/// a response adds it, as nginx does, and the tag still names exactly one version.
fn bare(item: &str) -> String {
    let tag = item.strip_prefix("W/").unwrap_or(item);
    let inside = tag
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inside.unwrap_or(tag).to_owned()
}
