//! From a pattern and its values to a path and query that the handler reads back.

use percent_encoding::{
    AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode, utf8_percent_encode,
};

use super::UrlError;
use super::slots::UrlPart;
use crate::core::routing::pattern::{OwnedSegment, Segment};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');
/// A pattern's own text keeps the punctuation that RFC 3986 allows in a segment.
const RESERVED_IN_FIXED: &AsciiSet = &RESERVED
    .remove(b':')
    .remove(b'@')
    .remove(b',')
    .remove(b'=')
    .remove(b'$');

/// The URL of `pattern` after `prefix`, which is already encoded.
pub(super) fn url(
    prefix: String,
    pattern: &[OwnedSegment],
    parts: &[(&'static str, UrlPart)],
) -> Result<String, UrlError> {
    let mut query = "";
    for (name, part) in parts {
        match part {
            UrlPart::Refused(reason) => {
                return Err(UrlError::of_value(name, reason));
            }
            UrlPart::Query(text) => query = text,
            UrlPart::Param(_) => {}
        }
    }
    let mut url = prefix;
    let mut left_out = None;
    for segment in pattern {
        let name = segment.name().unwrap_or("*");
        let value = parts.iter().find_map(|part| match part {
            (given, UrlPart::Param(value)) if *given == name => value.as_deref(),
            _ => None,
        });
        let refuse = |reason: String| Err(UrlError::of_value(name, &reason));
        let encoded = match (segment, value, left_out) {
            (Segment::Fixed(text), ..) => utf8_percent_encode(text, RESERVED_IN_FIXED).to_string(),
            (_, None, _) if !segment.is_optional() => {
                return refuse("it is `None`, and the pattern requires it".into());
            }
            (_, None, _) => {
                left_out = Some(name);
                continue;
            }
            (_, Some(_), Some(earlier)) => {
                return refuse(format!("`{earlier}` before it is left out"));
            }
            (_, Some(""), _) => return refuse("it is empty".into()),
            (Segment::Param { suffix, .. }, Some(value), _) => encode(value) + &encode(suffix),
            (Segment::Wildcard { .. }, Some(value), _) => encode_wildcard(value),
        };
        if is_dots(&encoded) {
            return refuse(format!(
                "clients drop a `{encoded}` segment, even when it is escaped"
            ));
        }
        url.extend(["/", &encoded]);
    }
    let path = if url.is_empty() { "/".to_owned() } else { url };
    Ok(if query.is_empty() {
        path
    } else {
        format!("{path}?{query}")
    })
}

/// A path as a client sent it may hold bytes, such as `\`, that are not safe in a link.
pub(super) fn normalised(raw_path: &str) -> String {
    let segments = raw_path.split('/').map(|segment| {
        let bytes: Vec<u8> = percent_decode_str(segment).collect();
        percent_encode(&bytes, RESERVED_IN_FIXED).to_string()
    });
    segments.collect::<Vec<_>>().join("/")
}

fn encode(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// Slashes stay slashes, unless that makes a segment that a client or the router would drop.
fn encode_wildcard(value: &str) -> String {
    if value
        .split('/')
        .any(|segment| segment.is_empty() || is_dots(segment))
    {
        return encode(value);
    }
    value.split('/').map(encode).collect::<Vec<_>>().join("/")
}

fn is_dots(segment: &str) -> bool {
    matches!(segment, "." | "..")
}
