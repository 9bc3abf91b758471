//! From the Rust names in garde's paths to those that the client sent: `tag_list` to `tagList`.
//!
//! A `Deserialize` impl tells a deserializer the names of its fields. So a deserializer that holds
//! no data leads the type along the path, and notes the names on the way.

use std::fmt::Write;

use garde::error::Kind;
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, Error as _, IntoDeserializer, Visitor};

use crate::extend::{BrokenRule, FormMessage};

enum Step {
    /// A Rust name, or the key of a map.
    Field(String),
    /// A name that a struct has declared.
    Declared(String),
    Index(String),
}

/// Such as `items[0].unitPrice`. What cannot be followed keeps its Rust name.
pub(super) fn as_sent<T: DeserializeOwned>(path: &garde::Path) -> String {
    let mut text = String::new();
    for step in follow::<T>(path) {
        let _ = match step {
            Step::Field(name) | Step::Declared(name) if text.is_empty() => write!(text, "{name}"),
            Step::Field(name) | Step::Declared(name) => write!(text, ".{name}"),
            Step::Index(index) => write!(text, "[{index}]"),
        };
    }
    text
}

/// For a form, whose reader can look up in the input what cannot be followed here.
pub(super) fn locate<T: DeserializeOwned>(path: &garde::Path, message: FormMessage) -> BrokenRule {
    let steps = follow::<T>(path).into_iter();
    steps.fold(BrokenRule::new(message), |rule, step| match step {
        Step::Field(name) => rule.field(name),
        Step::Declared(name) => rule.name(name),
        Step::Index(index) => rule.item(index.parse().unwrap_or_default()),
    })
}

fn follow<T: DeserializeOwned>(path: &garde::Path) -> Vec<Step> {
    let mut steps = steps(path);
    // There is no data, so this ends in an error, once it has done its work.
    let _ = T::deserialize(NameProbe {
        steps: &mut steps,
        wrappers: 0,
    });
    steps
}

/// A path's text will not do, for the key of a map may hold dots and brackets.
fn steps(path: &garde::Path) -> Vec<Step> {
    let steps = path.__iter().rev().filter_map(|(kind, name)| match kind {
        Kind::Key => Some(Step::Field(name.to_string())),
        Kind::Index => Some(Step::Index(name.to_string())),
        Kind::None => None,
    });
    steps.collect()
}

/// Every `rename_all` rule changes only case and punctuation, and so does many a `rename`.
fn letters(name: &str) -> impl Iterator<Item = char> {
    let name = name.strip_prefix("r#").unwrap_or(name);
    let kept = name.chars().filter(|c| c.is_alphanumeric());
    kept.flat_map(char::to_lowercase)
}

struct NameProbe<'a> {
    steps: &'a mut [Step],
    /// How many options and newtypes were entered since the last step. A type can nest them for ever.
    wrappers: u8,
}

impl<'a> NameProbe<'a> {
    fn step(self) -> Result<(&'a mut Step, Self), Error> {
        let (first, steps) = self.steps.split_first_mut().ok_or_else(end)?;
        Ok((first, Self { steps, wrappers: 0 }))
    }

    fn inside_wrapper(self) -> Result<Self, Error> {
        let wrappers = self.wrappers + 1;
        (wrappers < 16)
            .then_some(Self { wrappers, ..self })
            .ok_or_else(end)
    }
}

fn end() -> Error {
    Error::custom("the path ends here")
}

impl<'de> Deserializer<'de> for NameProbe<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(end())
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if let Some(step) = self.steps.first_mut()
            && let Step::Field(name) = step
            && let Some(sent) = (fields.iter().find(|&sent| sent == name))
                .or_else(|| fields.iter().find(|sent| letters(sent).eq(letters(name))))
        {
            *step = Step::Declared((*sent).to_owned());
        }
        self.deserialize_map(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let (Step::Field(key) | Step::Declared(key), rest) = self.step()? else {
            return Err(end());
        };
        visitor.visit_map(MapDeserializer::new([(key.as_str(), rest)].into_iter()))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(SeqDeserializer::new([self.step()?.1].into_iter()))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self.inside_wrapper()?)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self.inside_wrapper()?)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct tuple tuple_struct enum identifier ignored_any
    }
}

impl IntoDeserializer<'_> for NameProbe<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
