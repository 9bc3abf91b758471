//! From the tree of keys to the user's type.

use std::any::type_name;

use serde::de::{Deserialize, Deserializer, Visitor};

use super::access::Variant;
use super::error::{FormError, Owner, Result, Retry};
use super::hidden::{self, Attempt, SlotId};
use super::input::Input;
use super::json::Literal;
use super::reader::Reader;
use super::readings::syntax_error;
use super::text::Scalar;
use super::tree::Node;

const MAX_DEPTH: u8 = 96;

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub(super) node: &'a Node<'a>,
    pub(super) reader: &'a Reader<'a>,
    /// Its place in the plan, while `hidden` is at work on it.
    pub(super) slot: Option<SlotId>,
    /// A recursive type can ask for the same node for ever.
    pub(super) depth: u8,
    /// Whether it is a text that has been taken for a list of one. If it is blank or a JSON array,
    /// it stands for that list, and not for a struct or list inside it.
    pub(super) is_only_item: bool,
}

impl<'a> Value<'a> {
    #[inline]
    pub(super) fn new(node: &'a Node<'a>, reader: &'a Reader<'a>) -> Self {
        Self {
            node,
            reader,
            slot: None,
            depth: 0,
            is_only_item: false,
        }
    }

    /// Reads a `T`. Knowing the type, unlike the methods of a `Deserializer`, it can try again.
    #[inline]
    pub(super) fn read<T: Deserialize<'a>>(self) -> Result<T> {
        match T::deserialize(self) {
            Ok(value) if !self.reader.needs_types.get() => Ok(value),
            first => self.read_again(first.err()),
        }
    }

    #[cold]
    #[inline(never)]
    fn read_again<T: Deserialize<'a>>(self, error: Option<FormError>) -> Result<T> {
        let mut latest = None;
        self.recover(error, &mut |value| {
            latest = Some(T::deserialize(value)?);
            Ok(())
        })?;
        latest.ok_or_else(FormError::required)
    }

    /// After an `Ok`, the latest attempt is the one that counts.
    fn recover(self, error: Option<FormError>, attempt: Attempt<'_, 'a>) -> Result<()> {
        let Err(mut error) = self.finish(error, attempt) else {
            return Ok(());
        };
        for node in self.reader.readings(self.node) {
            if let Node::Invalid(past_limit) = node {
                return Err(FormError::from(&**past_limit));
            }
            let is_whole_list = self.is_only_item && matches!(node, Node::List(_));
            if is_whole_list || matches!(error.retry(), Some(Retry::Unsent(..))) {
                break;
            }
            let other = Self { node, ..self };
            match other.finish(attempt(other).err(), attempt) {
                Ok(()) => return Ok(()),
                // The reading that got further into the type is the one that was meant.
                Err(deeper) if deeper.depth() > error.depth() => error = deeper,
                Err(_) => {}
            }
        }
        Err(error)
    }

    fn finish(self, error: Option<FormError>, attempt: Attempt<'_, 'a>) -> Result<()> {
        if self.reader.needs_types.take() {
            return hidden::solve(self, attempt);
        }
        error.map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn child(self, node: &'a Node<'a>) -> Self {
        Self {
            node,
            reader: self.reader,
            slot: None,
            depth: self.depth.saturating_add(1),
            is_only_item: false,
        }
    }

    /// The same node, for a type that wraps another.
    #[inline]
    pub(super) fn deeper(self) -> Result<Self> {
        if self.depth >= MAX_DEPTH {
            return Err(FormError::new("does not fit its recursive type"));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }

    #[inline]
    pub(super) fn text(self) -> Result<&'a str> {
        match self.node {
            Node::Text(text) => Ok(text),
            other => text_of(other),
        }
    }

    pub(super) fn checkbox(self) -> Result<bool> {
        let items = match self.node {
            Node::Absent => return Ok(false),
            Node::Bare => return Ok(true),
            Node::List(items) if !items.is_empty() => items,
            _ => return Scalar(self.text()?).checkbox(),
        };
        // Forms send "unticked" in a hidden input: Rails before the box, and ASP.NET after it.
        let only_last = matches!(self.reader.input, Input::Query(_));
        let mut states = items.iter().rev().map(|item| self.child(item).checkbox());
        let last = states.next().unwrap_or(Ok(false))?;
        Ok(last || !only_last && states.any(|state| matches!(state, Ok(true))))
    }

    /// The array that declared JSON holds, or else the node itself.
    pub(super) fn unpacked_list(self) -> Self {
        match self.unpacked() {
            list if matches!(list.node, Node::List(_) | Node::Invalid(_)) => list,
            _ => self,
        }
    }

    /// What declared JSON holds, or else the node itself.
    pub(super) fn unpacked(self) -> Self {
        match self.node {
            Node::Json(_) if let [node] = self.reader.readings(self.node) => Self { node, ..self },
            _ => self,
        }
    }

    /// The error for a text that starts like JSON and is not, where a structure is wanted.
    #[cold]
    pub(super) fn broken_json(self) -> Option<FormError> {
        let is_unread = self.reader.readings(self.node).is_empty();
        let error = is_unread.then(|| syntax_error(self.node))??;
        Some(FormError::new(format!("is not valid JSON: {error}")))
    }

    /// For a type that takes anything.
    fn visit_as_sent<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        let value = self.unpacked();
        match value.node {
            Node::Map(_) => value.visit_entries(None, visitor),
            Node::List(_) => value.visit_items(false, visitor),
            Node::Literal(literal) => literal.visit(visitor),
            Node::Json(_) if let Some(error) = value.broken_json() => Err(error),
            _ => visitor.visit_borrowed_str(value.text()?),
        }
    }
}

fn text_of<'a>(node: &'a Node<'a>) -> Result<&'a str> {
    match node {
        Node::Text(text) => Ok(text),
        Node::Json(text) => Ok(text),
        Node::Literal(Literal::String(text)) => Ok(text),
        Node::Bare => Ok(""),
        Node::Absent | Node::Literal(Literal::Null) => Err(FormError::required()),
        Node::Literal(_) => Err(FormError::new("expected a string")),
        Node::Invalid(invalid) => Err(FormError::from(&**invalid)),
        Node::List(items) => match &items[..] {
            [only] if !matches!(only, Node::Literal(_)) => text_of(only),
            [] | [_] => Err(FormError::new("takes one value, but was given a list")),
            _ => Err(FormError::new("takes one value, but was given several")),
        },
        Node::Map(_) => Err(FormError::new(
            "takes one value, but was given a group of fields",
        )),
    }
}

macro_rules! numbers {
    ($($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
            match self.node {
                Node::Text(text) => Scalar(text).$method(visitor),
                Node::Literal(literal) => match literal.whole_float() {
                    Some(number) => visitor.visit_i64(number),
                    None => literal.visit(visitor),
                },
                other => Scalar(text_of(other)?).$method(visitor),
            }
        }
    )*};
}

macro_rules! forward {
    ($target:ident: $($method:ident($($argument:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'a>>(self, $(_: $argument,)* visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'a> Deserializer<'a> for Value<'a> {
    type Error = FormError;

    numbers! {
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_f32 deserialize_f64
    }
    forward! { deserialize_str:
        deserialize_string() deserialize_char() deserialize_identifier()
        deserialize_bytes() deserialize_byte_buf()
    }
    forward! { deserialize_unit: deserialize_ignored_any() deserialize_unit_struct(&'static str) }

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        if type_name::<V::Value>() == type_name::<serde_json::Value>() {
            Self { slot: None, ..self }.visit_as_sent(visitor)
        } else if let Some(slot) = self.slot {
            hidden::visit(self, slot, visitor)
        } else {
            self.reader.needs_types.set(true);
            Err(FormError::new("has a type that a form cannot be read into"))
        }
    }

    #[inline]
    fn deserialize_str<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_borrowed_str(self.text()?);
        value.map_err(|error: FormError| error.of_type(type_name::<V::Value>()))
    }

    fn deserialize_bool<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        match self.node {
            Node::Literal(literal) => literal.visit(visitor),
            _ => visitor.visit_bool(self.checkbox()?),
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        let is_none = match self.node {
            Node::Text(text) => text.is_empty(),
            // `?pretty` switches something on. Only the name shows what the `Option` holds.
            Node::Bare => {
                let flags = [
                    type_name::<Option<bool>>(),
                    type_name::<Option<Option<bool>>>(),
                ];
                !flags.contains(&type_name::<V::Value>())
            }
            Node::Literal(Literal::Null) => true,
            node => node.is_blank() || self.reader.is_pairs(node) && node.entries().is_empty(),
        };
        if is_none {
            visitor.visit_none()
        } else {
            visitor.visit_some(self.deeper()?)
        }
    }

    #[inline]
    fn deserialize_unit<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self.deeper()?)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        if self.reader.is_pairs(self.node) {
            return self.visit_pairs(visitor);
        }
        self.unpacked_list().visit_items(true, visitor)
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Result<V::Value> {
        if self.reader.is_pairs(self.node) {
            return self.visit_pairs(visitor);
        }
        self.unpacked_list().visit_items(false, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    /// Also for a struct with `flatten`, which does not list its fields.
    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        self.visit_entries(None, visitor).inspect_err(|error| {
            // A flattened part may lack a checkbox, or be an enum whose variants do.
            let is_about_the_group = error.depth() == 0 && matches!(self.node, Node::Map(_));
            if self.slot.is_none() && (is_about_the_group || error.missing().is_some()) {
                self.reader.needs_types.set(true);
            }
        })
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let owner = Owner {
            visitor: type_name::<V>(),
            name,
            fields,
        };
        let outcome = self.visit_entries(Some(owner), visitor);
        outcome.map_err(|error| match error.missing() {
            // Else it is missing from the buffered content of an adjacently tagged enum.
            Some(field) if self.slot.is_none() || fields.contains(&field) => {
                error.with_retry(Retry::Unsent(owner, field))
            }
            _ => error,
        })
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let value = self.deeper()?;
        let (name, content) = match (self.node.entries(), self.slot) {
            ([(name, _)], Some(slot)) => (&**name, hidden::only_child(value, slot)?),
            ([(name, node)], None) => (&**name, value.child(node)),
            _ => (self.text()?, value.child(&Node::Absent)),
        };
        visitor.visit_enum(Variant {
            name,
            content,
            variants,
        })
    }
}
