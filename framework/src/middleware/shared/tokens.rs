//! Headers whose value is a list with commas.

use http::header::VARY;
use http::{HeaderMap, HeaderName, HeaderValue};

/// The items on all lines of a header.
pub(crate) fn items<'a>(
    headers: &'a HeaderMap,
    name: &HeaderName,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let lines = headers.get_all(name).into_iter();
    lines
        .filter_map(|line| str::from_utf8(line.as_bytes()).ok())
        .flat_map(|line| line.split(','))
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

/// Adds `names` to `Vary`, which ends up as one line: some caches read no more.
pub(crate) fn vary(headers: &mut HeaderMap, names: &'static str) {
    if !headers.contains_key(VARY) {
        headers.insert(VARY, HeaderValue::from_static(names));
        return;
    }
    let mut merged: Vec<&str> = items(headers, &VARY).collect();
    for name in names.split(", ") {
        let covers = |known: &&str| *known == "*" || known.eq_ignore_ascii_case(name);
        if !merged.iter().any(covers) {
            merged.push(name);
        }
    }
    if let Ok(line) = HeaderValue::try_from(merged.join(", ")) {
        headers.insert(VARY, line);
    }
}
