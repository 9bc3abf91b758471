//! From the tree of keys to the user's type.

use std::fmt::Display;

use serde::de::value::MapDeserializer;
use serde::de::{DeserializeOwned, Deserializer, Visitor};

use super::access::{Children, Variant};
use super::error::{FormError, Retry};
use super::tree::{self, Node, Pair};

pub(super) type Result<T> = std::result::Result<T, FormError>;

/// Each retry settles one field of the target type, so few types come near this.
const MAX_RETRIES: usize = 128;
const MAX_DEPTH: u8 = 96;

pub(in crate::core) fn from_str<T: DeserializeOwned>(input: &str) -> Result<T> {
    from_tree(&tree::build(tree::pairs(input))?, Some(input))
}

pub(in crate::core) fn from_pairs<'a, T: DeserializeOwned>(
    pairs: impl Iterator<Item = Pair<'a>>,
) -> Result<T> {
    from_tree(&tree::build(pairs.map(Ok))?, None)
}

fn from_tree<T: DeserializeOwned>(node: &Node<'_>, whole: Option<&str>) -> Result<T> {
    let mut learnt = Vec::new();
    loop {
        let mut error = match T::deserialize(Value {
            node,
            learnt: &learnt,
            depth: 0,
            whole,
        }) {
            Ok(value) => return Ok(value),
            Err(error) => error,
        };
        match error.take_retry() {
            Some(retry) if learnt.len() < MAX_RETRIES && !learnt.contains(&retry) => {
                learnt.push(retry);
            }
            _ => return Err(error),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    node: &'a Node<'a>,
    learnt: &'a [Retry],
    /// A recursive type can ask for the same node for ever.
    depth: u8,
    /// The input as it was written, at the root.
    whole: Option<&'a str>,
}

impl<'a> Value<'a> {
    pub(super) fn plain(node: &'a Node<'a>) -> Self {
        Self {
            node,
            learnt: &[],
            depth: 0,
            whole: None,
        }
    }

    pub(super) fn child(self, node: &'a Node<'a>) -> Self {
        Self {
            node,
            learnt: self.learnt,
            depth: self.depth.saturating_add(1),
            whole: None,
        }
    }

    /// The same node, for a type that wraps another.
    fn deeper(self) -> Result<Self> {
        if self.depth >= MAX_DEPTH {
            return Err(FormError::new("does not fit its recursive type"));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }

    fn text(self) -> Result<&'a str> {
        match self.node {
            Node::Text(text) => Ok(text),
            Node::Absent => Err(FormError::new("is required")),
            Node::List(items) => match &items[..] {
                [only] => self.child(only).text(),
                _ => Err(FormError::new("takes one value, but was given several")),
            },
            Node::Map(_) => Err(FormError::new(
                "takes one value, but was given a group of fields",
            )),
        }
    }

    pub(super) fn entries<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // Not its list of fields: a struct with `flatten` gives none, just like a map.
        let owner = std::any::type_name::<V>();
        let sent = match self.node {
            Node::Map(entries) => &entries[..],
            node if node.is_blank() => self.deeper().map(|_| &[][..])?,
            _ => {
                return Err(FormError::new(
                    "takes a group of fields, written `name[field]=value`",
                ));
            }
        };
        let unsent = self.learnt.iter().filter_map(|retry| match retry {
            Retry::Missing {
                field,
                owner: Some(known),
            } if *known == owner => sent
                .iter()
                .all(|(key, _)| key != field)
                .then_some((*field, &Node::Absent)),
            _ => None,
        });
        let entries = sent.iter().map(|(key, node)| (&**key, node)).chain(unsent);
        let access = Children {
            parent: self,
            rest: entries,
            current: None,
        };
        visitor
            .visit_map(access)
            .map_err(|error| error.in_struct(owner))
    }

    fn items<'de, V: Visitor<'de>>(
        self,
        items: impl Iterator<Item = (usize, &'a Node<'a>)>,
        visitor: V,
    ) -> Result<V::Value> {
        let mut access = Children {
            parent: self,
            rest: items,
            current: None,
        };
        let value = visitor.visit_seq(&mut access)?;
        match access.rest.next() {
            Some(_) => Err(FormError::new("has too many values")),
            None => Ok(value),
        }
    }
}

fn checkbox(text: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_one_of(["true", "on", "1", "yes"]) {
        Some(true)
    } else {
        is_one_of(["false", "off", "0", "no"]).then_some(false)
    }
}

fn expected(what: impl Display, text: &str) -> FormError {
    FormError::new(format!("expected {what}, found {text:?}"))
}

macro_rules! integers {
    ($($method:ident $visit:ident $number:ty,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            let text = self.text()?;
            visitor.$visit(text.parse().map_err(|_| {
                let (min, max) = (<$number>::MIN, <$number>::MAX);
                expected(format_args!("a whole number from {min} to {max}"), text)
            })?)
        }
    )*};
}

macro_rules! floats {
    ($($method:ident $visit:ident $number:ty,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            let text = self.text()?;
            // `NaN` and `inf` parse, and would then slip through every range check.
            let number = text.parse::<$number>().ok().filter(|number| number.is_finite());
            visitor.$visit(number.ok_or_else(|| expected("a number", text))?)
        }
    )*};
}

macro_rules! forward {
    ($target:ident: $($method:ident($($argument:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Value<'_> {
    type Error = FormError;

    integers! {
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_u128 visit_u128 u128,
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_i128 visit_i128 i128,
    }
    floats! { deserialize_f32 visit_f32 f32, deserialize_f64 visit_f64 f64, }
    forward! { deserialize_str:
        deserialize_string() deserialize_char() deserialize_identifier()
        deserialize_bytes() deserialize_byte_buf()
    }
    forward! { deserialize_unit: deserialize_ignored_any() deserialize_unit_struct(&'static str) }
    forward! { deserialize_seq: deserialize_tuple(usize) deserialize_tuple_struct(&'static str, usize) }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let text = match self.node {
            Node::Map(_) => return self.deserialize_map(visitor),
            Node::List(_) => return self.deserialize_seq(visitor),
            Node::Text(_) | Node::Absent => self.text()?,
        };
        let not_a_string =
            |retry: &Retry| matches!(retry, Retry::NotAString(known) if known == text);
        if !self.learnt.iter().any(not_a_string) {
            visitor.visit_str(text)
        } else if text.is_empty() {
            visitor.visit_none()
        } else if let Ok(number) = text.parse::<u64>() {
            visitor.visit_u64(number)
        } else if let Ok(number) = text.parse() {
            visitor.visit_i64(number)
        } else if let Some(number) = text.parse().ok().filter(|number: &f64| number.is_finite()) {
            visitor.visit_f64(number)
        } else if let Some(checked) = checkbox(text) {
            visitor.visit_bool(checked)
        } else {
            visitor.visit_str(text)
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.text()?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let text = match self.node {
            Node::Absent => return visitor.visit_bool(false),
            // A hidden "0" before the checkbox is how many forms send "unchecked".
            Node::List(items) => self.child(items.last().unwrap_or(&Node::Absent)).text()?,
            _ => self.text()?,
        };
        visitor.visit_bool(checkbox(text).ok_or_else(|| expected("true or false", text))?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.node.is_blank() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self.deeper()?)
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self.deeper()?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.node {
            Node::Absent => self.items(std::iter::empty(), visitor),
            Node::Text(_) => self
                .deeper()?
                .items(std::iter::once((0, self.node)), visitor),
            Node::List(items) => self.items(items.iter().enumerate(), visitor),
            // The whole input as `Vec<(String, T)>`.
            Node::Map(_) if let Some(whole) = self.whole => {
                let pairs = tree::pairs(whole)
                    .map(|pair| pair.map(|(key, value)| (key, Node::Text(value))));
                let pairs = pairs.collect::<Result<Vec<_>>>()?;
                let pairs = pairs.iter().map(|(key, node)| (&**key, Value::plain(node)));
                MapDeserializer::new(pairs).deserialize_seq(visitor)
            }
            Node::Map(entries) => {
                let indexed = entries.iter().map(|(key, node)| match key.parse() {
                    Ok(index) => Ok((index, node)),
                    Err(_) => Err(expected("a list index", key)),
                });
                let mut indexed = indexed.collect::<Result<Vec<(usize, _)>>>()?;
                indexed.sort_by_key(|&(index, _)| index);
                self.items(indexed.into_iter(), visitor)
            }
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.entries(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.entries(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.node {
            Node::Map(entries) if entries.len() == 1 => {
                visitor.visit_enum(Variant(&entries[0].0, self.child(&entries[0].1)))
            }
            _ => visitor.visit_enum(Variant(self.text()?, self.deeper()?.child(&Node::Absent))),
        }
    }
}

impl serde::de::IntoDeserializer<'_, FormError> for Value<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
