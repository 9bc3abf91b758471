//! Headers whose value is a list with commas.

use http::header::{Entry, UPGRADE, VARY};
use http::{HeaderMap, HeaderName, HeaderValue};

use crate::extend::list_items;

/// Whether `token` is among the items, in any case.
pub(in crate::batteries) fn lists(headers: &HeaderMap, name: &HeaderName, token: &str) -> bool {
    list_items(headers, name).any(|item| item.eq_ignore_ascii_case(token))
}

pub(in crate::batteries) fn asks_for_websocket(headers: &HeaderMap) -> bool {
    lists(headers, &UPGRADE, "websocket")
}

/// Adds `names` to `Vary`.
pub(in crate::batteries) fn vary(headers: &mut HeaderMap, names: &'static str) {
    if let Entry::Vacant(place) = headers.entry(VARY) {
        place.insert(HeaderValue::from_static(names));
    } else if lists(headers, &VARY, "*") {
        headers.insert(VARY, HeaderValue::from_static("*"));
    } else {
        add(headers, VARY, names);
    }
}

/// Adds the `tokens` that a header lacks. The result is one line, because some caches read only the
/// first.
pub(in crate::batteries) fn add(headers: &mut HeaderMap, name: HeaderName, tokens: &'static str) {
    if headers.contains_key(&name) {
        extend(headers, name, tokens.split(", "));
    } else {
        headers.insert(name, HeaderValue::from_static(tokens));
    }
}

/// As [`add`], for tokens that are not constant.
pub(in crate::batteries) fn extend<'a>(
    headers: &mut HeaderMap,
    name: HeaderName,
    tokens: impl Iterator<Item = &'a str>,
) {
    let missing: Vec<_> = tokens
        .filter(|token| !lists(headers, &name, token))
        .collect();
    if missing.is_empty() && headers.get_all(&name).iter().count() == 1 {
        return;
    }
    let line = line_of(list_items(headers, &name).chain(missing));
    if let Some(line) = line {
        headers.insert(name, line);
    }
}

pub(super) fn line_of<'a>(items: impl Iterator<Item = &'a str>) -> Option<HeaderValue> {
    items.collect::<Vec<_>>().join(", ").try_into().ok()
}
