//! How serde walks into the maps, lists and enums of the tree. Errors gain their key on the way out.

use std::iter::Enumerate;
use std::slice::Iter;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, Error as _, MapAccess, SeqAccess,
    Unexpected, VariantAccess, Visitor,
};

use super::de::Value;
use super::error::{FormError, Key, Owner, Result, Retry};
use super::hidden::{self, Marker};
use super::text::Scalar;
use super::tree::{Entry, Node};

const TAKES_A_GROUP: &str = "takes a group of fields, written `name[field]=value`";

/// A child that cannot be taken from the tree as it stands.
#[derive(Clone, Copy)]
pub(super) struct Child<'a> {
    pub(super) key: Key<'a>,
    /// Whether the name is to be given as a number.
    pub(super) is_numbered: bool,
    /// Whether a [`Marker`] stands in for the value.
    pub(super) is_marker: bool,
    pub(super) value: Value<'a>,
}

impl<'a> Child<'a> {
    pub(super) fn new(key: Key<'a>, value: Value<'a>) -> Self {
        Self {
            key,
            is_numbered: false,
            is_marker: false,
            value,
        }
    }
}

impl<'a> Value<'a> {
    #[inline]
    pub(super) fn visit_entries<V: Visitor<'a>>(
        self,
        owner: Option<Owner>,
        visitor: V,
    ) -> Result<V::Value> {
        let arranged;
        let (sent, more) = match self.node {
            Node::Map(group) if self.reader.is_plain() => (&group.entries[..], &[][..]),
            _ => {
                arranged = self.arrange_entries(owner)?;
                (arranged.0, &arranged.1[..])
            }
        };
        visitor.visit_map(Entries {
            parent: self,
            sent: sent.iter(),
            more: more.iter(),
            current: Child::new(Key::Name(""), self),
        })
    }

    pub(super) fn group(self) -> Result<&'a [Entry<'a>]> {
        match self.node {
            Node::Map(group) => Ok(&group.entries),
            Node::Invalid(invalid) => Err(FormError::from(&**invalid)),
            node if node.is_blank() && !self.is_only_item => self.deeper().map(|_| &[][..]),
            _ if let Some(error) = self.broken_json() => Err(FormError::new(format!(
                "{TAKES_A_GROUP} or as JSON, and {error}"
            ))),
            _ => Err(FormError::new(TAKES_A_GROUP)),
        }
    }

    fn arrange_entries(self, owner: Option<Owner>) -> Result<(&'a [Entry<'a>], Vec<Child<'a>>)> {
        let sent = self.group()?;
        let mut more = Vec::new();
        if let Some(owner) = owner {
            if self.reader.tree.has_brackets {
                more = self.fields_with_brackets(owner)?;
            }
            let unsent = self.reader.unsent.borrow();
            for &(_, field) in unsent.iter().filter(|(known, _)| known.is(&owner)) {
                let is_found = more.iter().any(|child| child.key == Key::Name(field));
                if !is_found && sent.iter().all(|(key, _)| key != field) {
                    more.push(Child::new(Key::Name(field), self.child(&Node::Absent)));
                }
            }
        }
        let Some(slot) = self.slot else {
            return Ok((sent, more));
        };
        let mut planned = hidden::children(self, slot, false)?;
        planned.retain(|child| more.iter().all(|other| other.key != child.key));
        planned.append(&mut more);
        Ok((&[], planned))
    }

    /// The fields with a name such as `page[size]`, which the tree has taken apart.
    fn fields_with_brackets(self, Owner { fields, .. }: Owner) -> Result<Vec<Child<'a>>> {
        let split = fields.iter().filter(|field| self.reader.is_split(field));
        if split.clone().next().is_none() {
            return Ok(Vec::new());
        }
        if self.reader.is_pairs(self.node) {
            let names = split.map(|&field| field.to_owned()).collect();
            return Err(FormError::required().with_retry(Retry::Names(names)));
        }
        let found = split.filter_map(|&field| {
            let is_alias = field
                .strip_suffix("[]")
                .is_some_and(|name| fields.contains(&name));
            let node = self.node.at(field).filter(|_| !is_alias)?;
            Some(Child::new(Key::Name(field), self.child(node)))
        });
        Ok(found.collect())
    }

    pub(super) fn visit_items<V: Visitor<'a>>(
        self,
        skips_blanks: bool,
        visitor: V,
    ) -> Result<V::Value> {
        if let Some(draft) = self.reader.draft {
            draft.note_list(self.node);
        }
        let (listed, more) = match self.slot {
            Some(slot) => (&[][..], hidden::children(self, slot, true)?),
            None => self.list()?,
        };
        let mut items = Items {
            parent: self,
            listed: listed.iter().enumerate(),
            more: more.iter(),
            skips_blanks,
        };
        let value = visitor.visit_seq(&mut items)?;
        match items.next() {
            Some(_) => Err(FormError::new("has too many values")),
            None => Ok(value),
        }
    }

    /// All its items, or all its entries.
    pub(super) fn children(self, is_list: bool) -> Result<Vec<Child<'a>>> {
        if !is_list {
            let entries = self.group()?.iter();
            let entries = entries.map(|(name, node)| Child::new(Key::Name(name), self.child(node)));
            return Ok(entries.collect());
        }
        let (listed, indexed) = self.list()?;
        let listed = listed.iter().enumerate();
        Ok(listed
            .map(|(index, node)| self.item(index, node))
            .chain(indexed)
            .collect())
    }

    #[inline]
    fn item(self, index: usize, node: &'a Node<'a>) -> Child<'a> {
        let item = Value {
            is_only_item: node.address() == self.node.address(),
            ..self.child(node)
        };
        Child::new(Key::Index(index), item)
    }

    /// The items: those that are in order as they stand, or else those that have an index.
    pub(super) fn list(self) -> Result<(&'a [Node<'a>], Vec<Child<'a>>)> {
        let listed = match self.node {
            Node::Absent | Node::Bare => &[],
            // `ids[]` alone is how qs writes an empty list.
            Node::List(items) if matches!(items[..], [Node::Bare]) => &[],
            Node::List(items) => &items[..],
            Node::Json(_) if let Some(error) = self.broken_json() => return Err(error),
            Node::Text(_) | Node::Json(_) if self.is_only_item && self.is_a_whole_list() => {
                return Err(FormError::new("takes a list"));
            }
            Node::Text(_) | Node::Json(_) => {
                self.deeper().map(|_| std::slice::from_ref(self.node))?
            }
            Node::Map(group) if !group.entries.is_empty() => {
                return Ok((&[], self.indexed(group.entries.iter())?));
            }
            Node::Map(_) | Node::Literal(_) => return Err(FormError::new("takes a list")),
            Node::Invalid(invalid) => return Err(FormError::from(&**invalid)),
        };
        Ok((listed, Vec::new()))
    }

    /// Whether this text is a list as it stands: an empty one, or one in JSON.
    fn is_a_whole_list(self) -> bool {
        self.node.is_blank() || matches!(self.reader.readings(self.node), [Node::List(_)])
    }

    /// Entries whose names are list indexes, in the order of those.
    fn indexed(self, entries: impl Iterator<Item = &'a Entry<'a>>) -> Result<Vec<Child<'a>>> {
        let indexed = entries.map(|(key, node)| match key.parse() {
            Ok(index) => Ok((index, node)),
            Err(_) => Err(FormError::expected("a list index", key).with_retry(Retry::List)),
        });
        let mut indexed = indexed.collect::<Result<Vec<(usize, _)>>>()?;
        indexed.sort_by_key(|&(index, _)| index);
        let children = indexed.into_iter();
        let children =
            children.map(|(index, node)| Child::new(Key::Index(index), self.child(node)));
        Ok(children.collect())
    }
}

impl<'a> Child<'a> {
    #[inline]
    pub(super) fn read<T: Deserialize<'a>>(self) -> Result<T> {
        let outcome = match self.value.slot {
            None => self.value.read(),
            Some(_) => self.read_apart(),
        };
        outcome.map_err(|error| error.inside(self.key))
    }

    /// serde has named its type, so the search that its parent is in does not concern it.
    #[cold]
    #[inline(never)]
    fn read_apart<T: Deserialize<'a>>(self) -> Result<T> {
        if self.is_marker {
            // `T` is not asked, which spares each type a second copy of its code.
            return Err(FormError::invalid_type(
                Unexpected::NewtypeStruct,
                &"a plain field",
            ));
        }
        let value = Value {
            slot: None,
            ..self.value
        };
        value.reader.charge(value.node.weight());
        hidden::unrecorded(|| value.read())
    }

    pub(super) fn read_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<S::Value> {
        let outcome = if self.is_marker {
            seed.deserialize(Marker::NEW)
        } else {
            seed.deserialize(self.value)
        };
        outcome.map_err(|error| error.inside(self.key))
    }
}

struct Entries<'a, 'b> {
    parent: Value<'a>,
    sent: Iter<'a, Entry<'a>>,
    more: Iter<'b, Child<'a>>,
    current: Child<'a>,
}

impl<'a> MapAccess<'a> for Entries<'a, '_> {
    type Error = FormError;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'a>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let name = if let Some((name, node)) = self.sent.next() {
            self.current = Child::new(Key::Name(name), self.parent.child(node));
            &**name
        } else if let Some(&child) = self.more.next()
            && let Key::Name(name) = child.key
        {
            self.current = child;
            if child.is_numbered {
                return hidden::visit_numbered(name, seed).map(Some);
            }
            name
        } else {
            return Ok(None);
        };
        let key = seed.deserialize(Scalar(name));
        key.map(Some).map_err(|error| error.inside(Key::Name(name)))
    }

    #[inline]
    fn next_value<T: Deserialize<'a>>(&mut self) -> Result<T> {
        self.current.read()
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value> {
        self.current.read_seed(seed)
    }

    /// Maps call this, and structs do not.
    fn next_entry<K: Deserialize<'a>, T: Deserialize<'a>>(&mut self) -> Result<Option<(K, T)>> {
        let Some(key) = self.next_key()? else {
            return Ok(None);
        };
        let Value { node, reader, .. } = self.parent;
        match self.next_value() {
            Ok(value) => Ok(Some((key, value))),
            Err(error) if error.retry().is_none() && reader.is_pairs(node) => {
                Err(error.with_retry(Retry::AllNames))
            }
            Err(error) => Err(error),
        }
    }
}

struct Items<'a, 'b> {
    parent: Value<'a>,
    listed: Enumerate<Iter<'a, Node<'a>>>,
    more: Iter<'b, Child<'a>>,
    /// Rails sends a blank first item, so that a list with nothing chosen is still sent.
    skips_blanks: bool,
}

impl<'a> Items<'a, '_> {
    fn next(&mut self) -> Option<Child<'a>> {
        match self.listed.next() {
            Some((index, node)) => Some(self.parent.item(index, node)),
            None => self.more.next().copied(),
        }
    }
}

impl<'a> SeqAccess<'a> for Items<'a, '_> {
    type Error = FormError;

    fn next_element<T: Deserialize<'a>>(&mut self) -> Result<Option<T>> {
        while let Some(item) = self.next() {
            match item.read() {
                Err(error)
                    if self.skips_blanks
                        && item.value.node.is_blank_text()
                        && error.retry().is_none() => {}
                outcome => return outcome.map(Some),
            }
        }
        Ok(None)
    }

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.next().map(|item| item.read_seed(seed)).transpose()
    }
}

pub(super) struct Variant<'a> {
    pub(super) name: &'a str,
    pub(super) content: Value<'a>,
    pub(super) variants: &'static [&'static str],
}

impl<'a> EnumAccess<'a> for Variant<'a> {
    type Error = FormError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(Scalar(self.name))?, self))
    }
}

impl<'a> VariantAccess<'a> for Variant<'a> {
    type Error = FormError;

    fn unit_variant(self) -> Result<()> {
        Ok(())
    }

    fn newtype_variant<T: Deserialize<'a>>(self) -> Result<T> {
        Child::new(Key::Name(self.name), self.content).read()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<S::Value> {
        Child::new(Key::Name(self.name), self.content).read_seed(seed)
    }

    fn tuple_variant<V: Visitor<'a>>(self, length: usize, visitor: V) -> Result<V::Value> {
        let outcome = self.content.deserialize_tuple(length, visitor);
        outcome.map_err(|error| error.inside(Key::Name(self.name)))
    }

    fn struct_variant<V: Visitor<'a>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let name = self.variants.iter().find(|&&name| name == self.name);
        let outcome = self
            .content
            .deserialize_struct(name.unwrap_or(&""), fields, visitor);
        outcome.map_err(|error| error.inside(Key::Name(self.name)))
    }
}
