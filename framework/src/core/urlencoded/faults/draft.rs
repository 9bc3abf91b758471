//! The input with a stand-in for each faulty value, so that serde reads on past it.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::mem::take;

use super::paths::{position, walk};
use crate::core::urlencoded::error::Step;
use crate::core::urlencoded::input::Input;
use crate::core::urlencoded::message::FormMessage;
use crate::core::urlencoded::reader::Reader;
use crate::core::urlencoded::tree::{Group, Node};

/// Decoding this much of a query or form costs about as much as reading one node.
const ENCODED_BYTES_PER_NODE: usize = 64;

static MARK: [u8; 8] = *b"stand-in";

/// Whether this very text was offered in place of a faulty value, and was not sent by the client.
///
/// To check the rules of the other fields, a form is read again with common texts in place of each
/// faulty value. A type that takes none of those, as `UploadedFile`, can take this one. Ask in
/// `visit_str`, because it is known by its address.
#[must_use]
pub fn is_stand_in(text: &str) -> bool {
    std::ptr::eq(text.as_bytes(), &MARK)
}

/// Which stand-ins are tried first. A fault that only one of the two causes is not the user's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extreme {
    Low,
    High,
}

impl Extreme {
    /// The bound that `message` names, if it is about a number that lies beyond this extreme.
    pub(super) fn bound_in(self, message: &FormMessage) -> Option<&str> {
        let beyond = match self {
            Self::Low => FormMessage::TOO_SMALL,
            Self::High => FormMessage::TOO_LARGE,
        };
        message
            .variable("limit")
            .filter(|_| message.id() == beyond.id())
    }

    /// In reverse, so that the next one can be popped.
    fn texts(self) -> Vec<&'static str> {
        let (numbers, times): (&[_], _) = match self {
            Self::Low => (
                &["", "0", "1"],
                [
                    "1970-01-01",
                    "1970-01-01T00:00:00Z",
                    "1970-01-01T00:00",
                    "00:00",
                ],
            ),
            Self::High => (
                &["1000000", "30000", "100", "1"],
                [
                    "2999-12-31",
                    "2999-12-31T23:59:59Z",
                    "2999-12-31T23:59",
                    "23:59",
                ],
            ),
        };
        let others = [
            str::from_utf8(&MARK).unwrap_or_default(),
            "00000000-0000-4000-8000-000000000000",
            "someone@example.com",
            "https://example.com/",
            "192.0.2.1",
        ];
        let blank = (self == Self::High).then_some("");
        let all = numbers.iter().copied().chain(times).chain(others);
        all.chain(blank).rev().collect()
    }
}

pub(super) struct StandIn {
    pub(super) path: Vec<Step>,
    /// With `None` the value is left out, which suits a field with a default.
    pub(super) text: Option<Cow<'static, str>>,
    untried: Vec<Cow<'static, str>>,
    pub(super) is_variant: bool,
}

impl StandIn {
    /// `first` is tried before the usual texts.
    pub(super) fn new(path: Vec<Step>, extreme: Extreme, first: Option<String>) -> Self {
        let mut untried = extreme.texts();
        // A list would skip a blank, and its other items would move.
        untried.retain(|text| !text.is_empty() || matches!(path.last(), Some(Step::Name(_))));
        let untried = untried.into_iter().map(Cow::from);
        Self {
            path,
            text: None,
            untried: untried.chain(first.map(Cow::from)).collect(),
            is_variant: false,
        }
    }

    /// Goes on to the next text. An enum has named the `variants` that it would take.
    pub(super) fn advance(&mut self, variants: &[&'static str], extreme: Extreme) {
        if !variants.is_empty() && !self.is_variant {
            self.untried = variants.iter().copied().map(Cow::from).collect();
            self.is_variant = true;
            if extreme == Extreme::Low {
                self.untried.reverse();
            }
        }
        self.text = self.untried.pop();
    }

    fn apply(&self, root: &mut Node<'_>) -> Option<()> {
        let (last, parents) = self.path.split_last()?;
        let parent = parents.iter().try_fold(root, child)?;
        if let Some(text) = &self.text {
            *child(parent, last)? = Node::Text(text.clone());
            return Some(());
        }
        // With their indexes as names, the other items keep those in later errors.
        if let Node::List(items) = parent {
            let entries = take(items).into_iter().enumerate();
            let entries = entries.map(|(index, item)| (index.to_string().into(), item));
            *parent = Node::Map(entries.collect::<Vec<_>>().into());
        }
        if let (Some(at), Node::Map(group)) = (position(parent, last), parent) {
            group.entries.remove(at);
            *group = take(&mut group.entries).into();
        }
        Some(())
    }
}

/// Adds a field that was not sent.
fn child<'n, 'a>(node: &'n mut Node<'a>, step: &Step) -> Option<&'n mut Node<'a>> {
    if !matches!(node, Node::Map(_) | Node::List(_)) {
        *node = Node::Map(Group::default());
    }
    match (position(node, step), node, step) {
        (Some(at), Node::List(items), _) => items.get_mut(at),
        (Some(at), Node::Map(group), _) => Some(&mut group.entries[at].1),
        (None, Node::Map(group), Step::Name(name)) => group.entry(name, name).ok(),
        _ => None,
    }
}

#[derive(Default)]
pub(in crate::core) struct Draft {
    pub(super) stand_ins: Vec<StandIn>,
    /// How many nodes have been read.
    pub(super) work: Cell<usize>,
    /// How many of them `hidden` has counted in the running reading.
    pub(super) hidden_work: Cell<usize>,
    /// The addresses of the texts that the running pass has taken for lists of one.
    lone_items: RefCell<HashSet<usize>>,
    /// The names of those of the latest pass.
    pub(super) lists: RefCell<HashSet<String>>,
}

impl Draft {
    #[cold]
    pub(in crate::core::urlencoded) fn apply(&self, root: &mut Node<'_>) {
        for stand_in in &self.stand_ins {
            stand_in.apply(root);
        }
    }

    #[cold]
    pub(in crate::core::urlencoded) fn note_list(&self, node: &Node<'_>) {
        if let Node::Text(_) = node {
            self.lone_items.borrow_mut().insert(node.address());
        }
    }

    #[cold]
    pub(in crate::core::urlencoded) fn end_pass(&self, reader: &Reader<'_>) {
        let encoded = match reader.input {
            Input::Query(text) | Input::Form(text) => text.len() / ENCODED_BYTES_PER_NODE,
            _ => 0,
        };
        let hidden = reader.work() - self.hidden_work.replace(reader.work());
        let pass = reader.tree.values + reader.size() + encoded + hidden;
        self.work.set(self.work.get() + pass);

        let (lone_items, mut lists) = (self.lone_items.take(), HashSet::new());
        if !lone_items.is_empty() {
            walk(&reader.tree.root, "", &mut |name, node| {
                lists.extend(
                    lone_items
                        .contains(&node.address())
                        .then(|| name.to_owned()),
                );
            });
        }
        self.lists.replace(lists);
    }
}
