//! The patterns of the `_matches` assertions.

use serde_json::Value;

/// `*` stands for any text, and the pattern must cover the whole.
pub(super) fn text_matches(pattern: &str, text: &str) -> bool {
    let Some((first, others)) = pattern.split_once('*') else {
        return pattern == text;
    };
    let (middle, last) = others.rsplit_once('*').unwrap_or(("", others));
    let between = text
        .strip_prefix(first)
        .and_then(|rest| rest.strip_suffix(last));
    between.is_some_and(|between| {
        let rest = middle
            .split('*')
            .try_fold(between, |rest, piece| Some(rest.split_once(piece)?.1));
        rest.is_some()
    })
}

/// An object may have more members than its pattern, and strings match as in [`text_matches`].
pub(super) fn json_matches(pattern: &Value, value: &Value) -> bool {
    match (pattern, value) {
        (Value::Object(wanted), Value::Object(members)) => wanted.iter().all(|(name, pattern)| {
            members
                .get(name)
                .is_some_and(|value| json_matches(pattern, value))
        }),
        (Value::Array(wanted), Value::Array(items)) => {
            wanted.len() == items.len()
                && wanted
                    .iter()
                    .zip(items)
                    .all(|(pattern, item)| json_matches(pattern, item))
        }
        (Value::String(pattern), Value::String(text)) => text_matches(pattern, text),
        _ => pattern == value,
    }
}
