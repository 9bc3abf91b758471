//! What there is to read, as names and values.

use std::borrow::Cow;

use http::StatusCode;

use super::json;
use super::message::FormMessage;
use super::tree::{Entry, Node};

#[derive(Clone, Copy)]
pub(in crate::core) enum Input<'a> {
    Query(&'a str),
    Form(&'a str),
    Fields(&'a [(&'a str, FormValue<'a>)]),
    /// A form that a script has turned into JSON.
    Json(&'a serde_json::Value),
    /// JSON whose strings are only strings.
    ExactJson(&'a serde_json::Value),
    /// One value without a name.
    Text(&'a str),
}

/// The value of one part, for [`read_form`](crate::extend::read_form), which has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum FormValue<'a> {
    /// Text, as the user typed it.
    Text(&'a str),
    /// Text that the client declared to be JSON.
    Json(&'a str),
    /// Something that no field can take. It is ignored unless the type has a field of its name,
    /// and then this is the error's message.
    Unusable(&'a str),
    /// Like `Unusable`, with a message that can be translated.
    Refused(&'a FormMessage),
    /// Text that stands for something else, such as a file. It is never shown in a form again.
    Ticket(&'a str),
}

impl<'a> Input<'a> {
    pub(super) fn is_json(self) -> bool {
        matches!(self, Self::Json(_) | Self::ExactJson(_))
    }

    /// What the client would call a key.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Query(_) => "query parameter",
            Self::Json(_) | Self::ExactJson(_) => "JSON field",
            _ => "form field",
        }
    }

    /// The status for valid syntax in the wrong shape.
    pub(in crate::core) fn status(self) -> StatusCode {
        match self {
            Self::Query(_) => StatusCode::BAD_REQUEST,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        }
    }

    /// The names as they were sent, brackets included. JSON has none.
    pub(super) fn pairs(self) -> impl Iterator<Item = Entry<'a>> {
        let (encoded, fields) = match self {
            Self::Query(text) | Self::Form(text) => (text, &[][..]),
            Self::Fields(fields) => ("", fields),
            Self::Json(_) | Self::ExactJson(_) | Self::Text(_) => ("", &[][..]),
        };
        let fields = fields.iter().map(|&(name, value)| {
            let node = match value {
                FormValue::Text(text) | FormValue::Ticket(text) => Node::Text(text.into()),
                FormValue::Refused(advice) => Node::refused(name, advice),
                FormValue::Json(text) => json::declared(text),
                FormValue::Unusable(reason) => Node::invalid(name, reason, false),
            };
            (name.into(), node)
        });
        Pairs(encoded).chain(fields)
    }
}

/// Unlike `form_urlencoded::parse`, this marks escapes that are not UTF-8 rather than garble them.
pub(super) struct Pairs<'a>(pub(super) &'a str);

impl<'a> Iterator for Pairs<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        while let Some(rest) = self.0.strip_prefix('&') {
            self.0 = rest;
        }
        if self.0.is_empty() {
            return None;
        }
        let key = self.take_until(b'=');
        let value = match self.0.strip_prefix('=') {
            Some(rest) => {
                self.0 = rest;
                self.take_until(b'&').map(Node::Text)
            }
            None => Ok(Node::Bare),
        };
        Some(match (key, value) {
            (Ok(key), Ok(value)) => (key, value),
            (Ok(key), Err(_)) => not_utf8(key),
            (Err(raw_key), _) => not_utf8(raw_key.replace("%5B", "[").replace("%5D", "]").into()),
        })
    }
}

impl<'a> Pairs<'a> {
    /// The text before the next `&` or `stop`, decoded. The error is the text as it was sent.
    #[inline]
    fn take_until(&mut self, stop: u8) -> Result<Cow<'a, str>, &'a str> {
        let mut is_escaped = false;
        let end = self.0.bytes().position(|byte| {
            // Letters come after all the marks, and so take one comparison.
            byte <= b'=' && {
                is_escaped |= matches!(byte, b'%' | b'+');
                byte == b'&' || byte == stop
            }
        });
        let (raw, rest) = self.0.split_at(end.unwrap_or(self.0.len()));
        self.0 = rest;
        if is_escaped {
            unescape(raw).map(Cow::Owned).ok_or(raw)
        } else {
            Ok(Cow::Borrowed(raw))
        }
    }
}

/// A `%` without two hex digits stands for itself.
fn unescape(raw: &str) -> Option<String> {
    let hex = |digit: u8| u8::try_from(char::from(digit).to_digit(16)?).ok();
    let (mut bytes, mut rest) = (Vec::with_capacity(raw.len()), raw.as_bytes());
    while let [first, after @ ..] = rest {
        let byte;
        (byte, rest) = match (first, after) {
            (b'%', [high, low, after @ ..])
                if let (Some(high), Some(low)) = (hex(*high), hex(*low)) =>
            {
                (high << 4 | low, after)
            }
            (b'+', _) => (b' ', after),
            _ => (*first, after),
        };
        bytes.push(byte);
    }
    String::from_utf8(bytes).ok()
}

#[cold]
fn not_utf8(key: Cow<'_, str>) -> Entry<'_> {
    let node = Node::invalid(&key, "is not valid UTF-8", true);
    (key, node)
}

/// The names that a key with brackets could stand for: `a[b]` and `a[b][]`, for `a[b][]`.
pub(super) fn bracketed_names(key: &str) -> impl DoubleEndedIterator<Item = &str> {
    let ends = key.match_indices(']').take(super::tree::MAX_DEPTH + 1);
    let ends: Vec<_> = ends.filter(|_| key.ends_with(']')).collect();
    ends.into_iter().map(|(end, _)| &key[..=end])
}

#[test]
fn unescaping_agrees_with_percent_encoding() {
    let mut random = fastrand::Rng::with_seed(7);
    let pieces = ["%", "%", "+", "2", "B", "c3", "A9", "f", "g", "é"];
    for _ in 0..5000 {
        let raw: String = (0..random.usize(..8))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let expected = percent_encoding::percent_decode_str(&raw.replace('+', " ")).collect();
        assert_eq!(unescape(&raw), String::from_utf8(expected).ok(), "{raw}");
    }
}
