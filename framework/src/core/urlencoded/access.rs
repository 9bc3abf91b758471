//! How serde walks into the maps, lists and enums of the tree.

use std::borrow::Cow;

use serde::de::value::StrDeserializer;
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use super::de::{Result, Value};
use super::error::FormError;
use super::tree::Node;

/// The entries of a map or the items of a list. Errors gain their key on the way out.
pub(super) struct Children<'a, I> {
    pub(super) parent: Value<'a>,
    pub(super) rest: I,
    pub(super) current: Option<(&'a str, &'a Node<'a>)>,
}

impl<'de, 'a, I: Iterator<Item = (&'a str, &'a Node<'a>)>> MapAccess<'de> for Children<'a, I> {
    type Error = FormError;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.current = self.rest.next();
        let Some((key, _)) = self.current else {
            return Ok(None);
        };
        let node = Node::Text(Cow::Borrowed(key));
        let parsed = seed.deserialize(Value::plain(&node));
        parsed.map(Some).map_err(|error| error.inside(key))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let (key, node) = self.current.take().unwrap_or(("", &Node::Absent));
        seed.deserialize(self.parent.child(node))
            .map_err(|error| error.inside(key))
    }
}

impl<'de, 'a, I: Iterator<Item = (usize, &'a Node<'a>)>> SeqAccess<'de> for Children<'a, I> {
    type Error = FormError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let item = self.rest.next().map(|(index, node)| {
            seed.deserialize(self.parent.child(node))
                .map_err(|error| error.inside(index))
        });
        item.transpose()
    }
}

pub(super) struct Variant<'a>(pub(super) &'a str, pub(super) Value<'a>);

impl<'de> EnumAccess<'de> for Variant<'_> {
    type Error = FormError;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self)> {
        Ok((
            seed.deserialize(StrDeserializer::<FormError>::new(self.0))?,
            self,
        ))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_> {
    type Error = FormError;

    fn unit_variant(self) -> Result<()> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        seed.deserialize(self.1)
            .map_err(|error| error.inside(self.0))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.1
            .deserialize_seq(visitor)
            .map_err(|error| error.inside(self.0))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.1
            .entries(visitor)
            .map_err(|error| error.inside(self.0))
    }
}
