//! Headers whose value is a list with commas.

use http::header::{UPGRADE, VARY};
use http::{HeaderMap, HeaderName, HeaderValue};

/// The items on all lines of a header. One that is not UTF-8 is skipped, and hides no other.
pub(crate) fn items<'a>(
    headers: &'a HeaderMap,
    name: &HeaderName,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let lines = headers.get_all(name).into_iter();
    lines
        .flat_map(|line| line.as_bytes().split(|&byte| byte == b','))
        .filter_map(|item| str::from_utf8(item.trim_ascii()).ok())
        .filter(|item| !item.is_empty())
}

/// Whether `token` is among the items, in any case.
pub(crate) fn lists(headers: &HeaderMap, name: &HeaderName, token: &str) -> bool {
    items(headers, name).any(|item| item.eq_ignore_ascii_case(token))
}

pub(crate) fn asks_for_websocket(headers: &HeaderMap) -> bool {
    lists(headers, &UPGRADE, "websocket")
}

/// Adds `names` to `Vary`.
pub(crate) fn vary(headers: &mut HeaderMap, names: &'static str) {
    if lists(headers, &VARY, "*") {
        headers.insert(VARY, HeaderValue::from_static("*"));
    } else {
        add(headers, VARY, names);
    }
}

/// Adds the `tokens` that a header lacks. It ends up as one line: some caches read no more.
pub(crate) fn add(headers: &mut HeaderMap, name: HeaderName, tokens: &'static str) {
    if !headers.contains_key(&name) {
        headers.insert(name, HeaderValue::from_static(tokens));
        return;
    }
    let missing = tokens.split(", ");
    let missing = missing.filter(|token| !lists(headers, &name, token));
    let line = line_of(items(headers, &name).chain(missing));
    if let Some(line) = line {
        headers.insert(name, line);
    }
}

/// Takes `token` out of a header.
pub(crate) fn remove(headers: &mut HeaderMap, name: HeaderName, token: &str) {
    if lists(headers, &name, token) {
        let line = line_of(items(headers, &name).filter(|item| !item.eq_ignore_ascii_case(token)));
        if let Some(line) = line {
            headers.insert(name, line);
        }
    }
}

fn line_of<'a>(items: impl Iterator<Item = &'a str>) -> Option<HeaderValue> {
    items.collect::<Vec<_>>().join(", ").try_into().ok()
}
