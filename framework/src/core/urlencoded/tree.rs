//! Keys with brackets, gathered into a tree.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::error::{FormError, Result};
use super::input::{Input, Pairs, bracketed_names};
use super::json::{self, Literal};
use super::message::FormMessage;

// These bound the memory that one request can cause.
pub(in crate::core) const MAX_VALUES: usize = 10_000;
pub(super) const MAX_KEYS: usize = 1_000;
pub(super) const MAX_DEPTH: usize = 8;

pub(in crate::core) const TOO_MANY_VALUES: &str = "is past the limit of 10000 values";
pub(super) const TOO_MANY_KEYS: &str = "is past the limit of 1000 names";

/// Copying this much text costs about as much as reading one node.
pub(super) const BYTES_PER_NODE: usize = 256;

/// A group with more names than this has an index.
const MAX_SEARCHED: usize = 32;

pub(super) type Entry<'a> = (Cow<'a, str>, Node<'a>);

#[derive(Debug)]
pub(super) enum Node<'a> {
    /// Not sent.
    Absent,
    /// A name without `=`.
    Bare,
    Text(Cow<'a, str>),
    /// The text of an object or array that was declared to be JSON.
    Json(&'a str),
    /// A value from JSON that has a type of its own.
    Literal(Literal),
    /// An error only if the type has a field for it.
    Invalid(Box<Invalid>),
    /// From a repeated key, or from `key[]`.
    List(Vec<Node<'a>>),
    /// From `key[name]` or `key[0]`.
    Map(Group<'a>),
}

#[derive(Debug)]
pub(super) struct Invalid {
    /// The key as it was sent, unless the path to the node says it.
    pub(super) key: Option<String>,
    pub(super) reason: String,
    pub(super) advice: Option<FormMessage>,
    pub(super) is_malformed: bool,
}

#[derive(Debug, Default)]
pub(super) struct Group<'a> {
    pub(super) entries: Vec<Entry<'a>>,
    #[expect(clippy::box_collection, reason = "it keeps every node small")]
    index: Option<Box<HashMap<String, usize>>>,
}

/// Where the type wants brackets read in another way than usual.
#[derive(Default)]
pub(super) struct Layout {
    /// Names such as `page[size]`, whose brackets are part of a field's name.
    pub(super) names: HashSet<String>,
    /// Lists of structs that were sent as `rows[id]`, without the `[]` after `rows`.
    pub(super) lists: HashSet<String>,
}

pub(super) struct Tree<'a> {
    pub(super) root: Node<'a>,
    pub(super) has_brackets: bool,
    /// How many values count against the limit.
    pub(super) values: usize,
}

impl<'a> Tree<'a> {
    pub(super) fn build(input: Input<'a>, layout: Option<&Layout>) -> Result<Self> {
        let mut values = 0;
        let (root, has_brackets) = match input {
            Input::Query(text) | Input::Form(text) => return Self::of(Pairs(text), layout),
            Input::Fields(_) => return Self::of(input.pairs(), layout),
            Input::Json(value) | Input::ExactJson(value) => {
                json::count(value, &mut values).map_err(|limit| FormError::from(&limit))?;
                match input {
                    Input::Json(_) => (json::form(value), true),
                    _ => (json::exact(value), true),
                }
            }
            Input::Text(text) => (Node::Text(text.into()), false),
        };
        Ok(Self {
            root,
            has_brackets,
            values,
        })
    }

    #[inline]
    fn of(pairs: impl Iterator<Item = Entry<'a>>, layout: Option<&Layout>) -> Result<Self> {
        let (mut root, mut has_brackets) = (Group::from(Vec::with_capacity(8)), false);
        let mut values = 0;
        for (key, value) in pairs {
            values += 1;
            if values > MAX_VALUES {
                return Err(past_limit(&key, TOO_MANY_VALUES));
            }
            if key.ends_with(']') {
                has_brackets = true;
                root.insert_nested(&key, value, layout)?;
            } else if let Some(position) = root.position(&key) {
                root.entries[position].1.insert(&[], value, &key)?;
            } else if root.entries.len() == MAX_KEYS {
                return Err(past_limit(&key, TOO_MANY_KEYS));
            } else {
                root.push(key, value);
            }
        }
        let root = Node::Map(root);
        Ok(Self {
            root,
            has_brackets,
            values,
        })
    }
}

#[cold]
fn past_limit(key: &str, limit: &'static str) -> FormError {
    FormError::about(key, limit, true)
}

/// `a[b][]` is `["a", "b", ""]`. A key whose brackets do not pair up is an ordinary name.
pub(super) fn bracket_steps(key: &str) -> Vec<&str> {
    let split = key.strip_suffix(']').and_then(|key| key.split_once('['));
    split
        .and_then(|(name, rest)| steps_below(name, rest))
        .unwrap_or_else(|| vec![key])
}

fn steps_below<'k>(name: &'k str, rest: &'k str) -> Option<Vec<&'k str>> {
    let steps = std::iter::once(name).chain(rest.split("]["));
    let steps: Vec<&str> = steps.take(MAX_DEPTH + 2).collect();
    let are_paired = steps[1..].iter().all(|step| !step.contains(['[', ']']));
    (are_paired && !name.is_empty()).then_some(steps)
}

impl Layout {
    fn steps<'k>(&self, key: &'k str) -> Vec<&'k str> {
        if let Some(name) = bracketed_names(key).rfind(|&name| self.names.contains(name)) {
            let rest = key[name.len()..].strip_prefix('[');
            let steps = rest.and_then(|rest| steps_below(name, rest.strip_suffix(']')?));
            return steps.unwrap_or_else(|| vec![key]);
        }
        let mut steps = bracket_steps(key);
        let mut openings = key.match_indices('[').take(steps.len() - 1);
        if let Some(list) = openings.position(|(end, _)| self.lists.contains(&key[..end])) {
            steps.insert(list + 1, "");
        }
        steps
    }
}

impl<'a> From<Vec<Entry<'a>>> for Group<'a> {
    #[inline]
    fn from(entries: Vec<Entry<'a>>) -> Self {
        let mut group = Self {
            entries,
            index: None,
        };
        if group.entries.len() > MAX_SEARCHED {
            group.update_index();
        }
        group
    }
}

impl<'a> Group<'a> {
    #[inline]
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        match &self.index {
            Some(index) => index.get(name).copied(),
            None => self.entries.iter().rposition(|(key, _)| key == name),
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<&Node<'a>> {
        self.position(name).map(|found| &self.entries[found].1)
    }

    #[inline]
    fn push(&mut self, name: Cow<'a, str>, node: Node<'a>) {
        self.entries.push((name, node));
        if self.entries.len() > MAX_SEARCHED {
            self.update_index();
        }
    }

    #[cold]
    fn update_index(&mut self) {
        let index = self.index.get_or_insert_default();
        let new = self.entries.iter().enumerate().skip(index.len());
        index.extend(new.map(|(position, (name, _))| (name.to_string(), position)));
    }

    fn insert_nested(&mut self, key: &str, value: Node<'a>, layout: Option<&Layout>) -> Result<()> {
        let steps = layout.map_or_else(|| bracket_steps(key), |layout| layout.steps(key));
        if steps.len() > MAX_DEPTH + 1 {
            let reason = "is nested more than 8 levels deep";
            return Err(FormError::about(key, reason, true));
        }
        self.entry(steps[0], key)?.insert(&steps[1..], value, key)
    }

    pub(super) fn entry(&mut self, name: &str, key: &str) -> Result<&mut Node<'a>> {
        let position = self.position(name).unwrap_or(self.entries.len());
        if position == MAX_KEYS {
            return Err(past_limit(key, TOO_MANY_KEYS));
        }
        if position == self.entries.len() {
            self.push(name.to_owned().into(), Node::Absent);
        }
        Ok(&mut self.entries[position].1)
    }
}

impl<'a> Node<'a> {
    pub(super) fn invalid(key: &str, reason: &str, is_malformed: bool) -> Self {
        Self::Invalid(Box::new(Invalid {
            key: Some(key.to_owned()),
            reason: reason.to_owned(),
            advice: None,
            is_malformed,
        }))
    }

    pub(super) fn refused(key: &str, advice: &FormMessage) -> Self {
        Self::Invalid(Box::new(Invalid {
            key: Some(key.to_owned()),
            reason: advice.to_string(),
            advice: Some(advice.clone()),
            is_malformed: false,
        }))
    }

    fn insert(&mut self, steps: &[&str], value: Self, key: &str) -> Result<()> {
        match (&mut *self, steps) {
            (Self::Invalid(_), _) => {}
            (Self::Absent, []) => *self = value,
            (Self::Absent, [step, ..]) => {
                *self = match *step {
                    "" => Self::List(Vec::new()),
                    _ => Self::Map(Group::default()),
                };
                self.insert(steps, value, key)?;
            }
            (Self::Map(group), [name, rest @ ..]) if !name.is_empty() => {
                group.entry(name, key)?.insert(rest, value, key)?;
            }
            (Self::List(items), [] | [""]) => items.push(value),
            (Self::List(items), ["", rest @ ..]) => {
                // `a[][x]=1&a[][y]=2` is one item; a name that comes again starts the next.
                let last = items.pop_if(|last| last.has_room_for(rest));
                let mut item = last.unwrap_or(Self::Absent);
                item.insert(rest, value, key)?;
                items.push(item);
            }
            (Self::Bare | Self::Text(_) | Self::Json(_) | Self::Literal(_), [] | ["", ..]) => {
                *self = Self::List(vec![std::mem::replace(self, Self::Absent)]);
                self.insert(steps, value, key)?;
            }
            _ => {
                let reason = "is given both as a value and as a group of fields";
                *self = Self::invalid(key, reason, true);
            }
        }
        Ok(())
    }

    fn has_room_for(&self, steps: &[&str]) -> bool {
        match (self, steps) {
            (Self::Map(group), [name, rest @ ..]) if !name.is_empty() => group
                .get(name)
                .is_none_or(|node| rest.first() == Some(&"") || node.has_room_for(rest)),
            _ => false,
        }
    }

    /// Whether the user left it empty: a blank input, or a group of nothing but blank inputs.
    #[inline]
    pub(super) fn is_blank(&self) -> bool {
        match self {
            Self::Text(text) => text.is_empty(),
            Self::Absent | Self::Bare => true,
            _ => self.has_only_blanks(),
        }
    }

    pub(super) fn is_blank_text(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    /// A bare name says something, as in `view[compact]`, and so does JSON's `[]`.
    pub(super) fn is_filled(&self) -> bool {
        matches!(self, Self::Bare) || !self.is_blank()
    }

    fn has_only_blanks(&self) -> bool {
        self.children().next().is_some() && !self.children().any(Self::is_filled)
    }

    pub(super) fn entries(&self) -> &[Entry<'a>] {
        match self {
            Self::Map(group) => &group.entries,
            _ => &[],
        }
    }

    /// Whether it is a group with an entry of this name.
    pub(super) fn has(&self, name: &str) -> bool {
        matches!(self, Self::Map(group) if group.get(name).is_some())
    }

    /// What a field with a name such as `page[size]` or `tags[]` stands for in this group.
    pub(super) fn at(&self, name: &str) -> Option<&Self> {
        let steps = bracket_steps(name);
        let mut steps = steps.strip_suffix(&[""]).unwrap_or(&steps).iter();
        steps.try_fold(self, |node, step| match node {
            Self::Map(group) => group.get(step),
            _ => None,
        })
    }

    pub(super) fn children(&self) -> impl Iterator<Item = &Self> {
        let items = match self {
            Self::List(items) => &items[..],
            _ => &[],
        };
        self.entries().iter().map(|(_, node)| node).chain(items)
    }

    /// Roughly what it costs to read it once, in nodes.
    pub(super) fn weight(&self) -> usize {
        let names = self
            .entries()
            .iter()
            .map(|(name, _)| name.len() / BYTES_PER_NODE);
        self.own_weight()
            + names
                .chain(self.children().map(Self::weight))
                .sum::<usize>()
    }

    /// The same without its children.
    pub(super) fn own_weight(&self) -> usize {
        let length = match self {
            Self::Text(text) => text.len(),
            Self::Json(text) => text.len(),
            Self::Literal(Literal::String(text)) => text.len(),
            _ => 0,
        };
        1 + length / BYTES_PER_NODE
    }

    /// Tells one node from another that looks the same.
    pub(super) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}
