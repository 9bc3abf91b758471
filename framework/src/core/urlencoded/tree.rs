//! Keys with brackets, gathered into a tree.

use std::borrow::Cow;

use super::error::FormError;

// These bound the memory and the linear key searches that one request can cause.
const MAX_VALUES: usize = 10_000;
const MAX_KEYS: usize = 1_000;
const MAX_DEPTH: usize = 8;

pub(super) type Entry<'a> = (Cow<'a, str>, Node<'a>);
pub(super) type Pair<'a> = (Cow<'a, str>, Cow<'a, str>);

#[derive(Debug)]
pub(super) enum Node<'a> {
    /// Not sent.
    Absent,
    Text(Cow<'a, str>),
    /// From a repeated key, or from `key[]`.
    List(Vec<Node<'a>>),
    /// From `key[name]` or `key[0]`.
    Map(Vec<Entry<'a>>),
}

/// Unlike `form_urlencoded::parse`, this refuses escapes that are not UTF-8 rather than garble them.
pub(super) fn pairs(mut input: &str) -> impl Iterator<Item = Result<Pair<'_>, FormError>> {
    std::iter::from_fn(move || {
        input = input.trim_start_matches('&');
        if input.is_empty() {
            return None;
        }
        let (raw_key, key) = take_until(&mut input, b'=');
        let value = match input.strip_prefix('=') {
            Some(rest) => {
                input = rest;
                take_until(&mut input, b'&').1
            }
            None => Some(Cow::Borrowed("")),
        };
        Some(match (key, value) {
            (Some(key), Some(value)) => Ok((key, value)),
            (key, _) => Err(FormError::malformed(
                key.as_deref().unwrap_or(raw_key),
                "is not valid UTF-8",
            )),
        })
    })
}

/// The text before the next `&` or `stop`, raw and decoded.
#[inline]
fn take_until<'a>(input: &mut &'a str, stop: u8) -> (&'a str, Option<Cow<'a, str>>) {
    let mut is_escaped = false;
    let end = input.bytes().position(|byte| {
        is_escaped |= matches!(byte, b'%' | b'+');
        byte == b'&' || byte == stop
    });
    let (raw, rest) = input.split_at(end.unwrap_or(input.len()));
    *input = rest;
    (
        raw,
        if is_escaped {
            unescape(raw).map(Cow::Owned)
        } else {
            Some(Cow::Borrowed(raw))
        },
    )
}

fn unescape(raw: &str) -> Option<String> {
    String::from_utf8(percent_encoding::percent_decode_str(&raw.replace('+', " ")).collect()).ok()
}

pub(super) fn build<'a>(
    pairs: impl Iterator<Item = Result<Pair<'a>, FormError>>,
) -> Result<Node<'a>, FormError> {
    let mut root = Node::Map(Vec::with_capacity(4));
    for (count, pair) in pairs.enumerate() {
        let (key, value) = pair?;
        let inserted = if count >= MAX_VALUES {
            Err("is past the limit of 10000 values")
        } else if let Some(steps) = bracket_steps(&key) {
            root.insert(&steps, value)
        } else {
            root.entry(key.clone())
                .and_then(|node| node.insert(&[], value))
        };
        inserted.map_err(|reason| FormError::malformed(&key, reason))?;
    }
    Ok(root)
}

/// `a[b][]` is `["a", "b", ""]`. A key whose brackets do not pair up is an ordinary name.
#[inline]
fn bracket_steps(key: &str) -> Option<Vec<&str>> {
    let (name, rest) = key.strip_suffix(']')?.split_once('[')?;
    let steps: Vec<&str> = std::iter::once(name)
        .chain(rest.split("]["))
        .take(MAX_DEPTH + 2)
        .collect();
    let paired = steps.iter().all(|step| !step.contains(['[', ']']));
    (paired && !name.is_empty()).then_some(steps)
}

const MIXED: &str = "is given both as a value and as a group of fields";

impl<'a> Node<'a> {
    fn insert(&mut self, steps: &[&str], value: Cow<'a, str>) -> Result<(), &'static str> {
        match steps {
            _ if steps.len() > MAX_DEPTH + 1 => Err("is nested more than 8 levels deep"),
            [] if matches!(self, Self::Absent) => {
                *self = Self::Text(value);
                Ok(())
            }
            [] | [""] => self.list().map(|items| items.push(Self::Text(value))),
            ["", rest @ ..] => {
                // `a[][x]=1&a[][y]=2` is one item; a name that comes again starts the next.
                let items = self.list()?;
                let mut item = items
                    .pop_if(|last| last.has_room_for(rest))
                    .unwrap_or(Self::Absent);
                item.insert(rest, value)?;
                items.push(item);
                Ok(())
            }
            [name, rest @ ..] => self
                .entry(Cow::Owned((*name).to_owned()))?
                .insert(rest, value),
        }
    }

    fn has_room_for(&self, steps: &[&str]) -> bool {
        match (self, steps) {
            (Self::Map(entries), [name, rest @ ..]) if !name.is_empty() => {
                let entry = entries.iter().find(|(key, _)| key == name);
                entry.is_none_or(|(_, node)| rest.first() == Some(&"") || node.has_room_for(rest))
            }
            _ => false,
        }
    }

    fn list(&mut self) -> Result<&mut Vec<Self>, &'static str> {
        *self = match std::mem::replace(self, Self::Absent) {
            Self::Absent => Self::List(Vec::new()),
            first @ Self::Text(_) => Self::List(vec![first]),
            other => other,
        };
        match self {
            Self::List(items) => Ok(items),
            _ => Err(MIXED),
        }
    }

    fn entry(&mut self, name: Cow<'a, str>) -> Result<&mut Self, &'static str> {
        if matches!(self, Self::Absent) {
            *self = Self::Map(Vec::new());
        }
        let Self::Map(entries) = self else {
            return Err(MIXED);
        };
        let index = entries
            .iter()
            .rposition(|(key, _)| *key == name)
            .unwrap_or(entries.len());
        if index == MAX_KEYS {
            return Err("is past the limit of 1000 names");
        }
        if index == entries.len() {
            entries.push((name, Self::Absent));
        }
        Ok(&mut entries[index].1)
    }

    /// Whether the user left it empty: a blank input, or a group of nothing but blank inputs.
    pub(super) fn is_blank(&self) -> bool {
        match self {
            Self::Absent => true,
            Self::Text(text) => text.is_empty(),
            Self::List(items) => items.iter().all(Self::is_blank),
            Self::Map(entries) => entries.iter().all(|(_, node)| node.is_blank()),
        }
    }
}
