//! From a place in the type to the input that was sent for it.

use super::rules::RuleStep;
use crate::core::urlencoded::error::{Step, spell};
use crate::core::urlencoded::json::Literal;
use crate::core::urlencoded::tree::Node;

/// No input has a longer name, and a name in JSON is repeated for each value below it.
const MAX_NAME: usize = 256;

/// A group with more names than this is no struct.
const MAX_FIELDS: usize = 100;

/// Where a child is among the entries or items of `node`.
pub(super) fn position(node: &Node<'_>, step: &Step) -> Option<usize> {
    match (node, step) {
        (Node::Map(group), Step::Name(name)) => group.position(name),
        (Node::Map(group), Step::Index(index)) => {
            let mut entries = group.entries.iter();
            entries.position(|(key, _)| key.parse() == Ok(*index))
        }
        (Node::List(items), Step::Index(index)) => Some(*index).filter(|&at| at < items.len()),
        _ => None,
    }
}

fn child<'n, 'a>(node: &'n Node<'a>, step: &Step) -> Option<&'n Node<'a>> {
    match (position(node, step)?, node) {
        (at, Node::List(items)) => items.get(at),
        (at, _) => Some(&node.entries()[at].1),
    }
}

/// Whether all its values come from inputs of one name, as those of a group of checkboxes do.
fn is_one_input(node: &Node<'_>) -> bool {
    let is_nested = |node: &Node<'_>| matches!(node, Node::Map(_) | Node::List(_));
    !matches!(node, Node::Map(_)) && !node.children().any(is_nested)
}

/// Calls `visit` with the name and node of each input.
pub(super) fn walk(node: &Node<'_>, name: &str, visit: &mut dyn FnMut(&str, &Node<'_>)) {
    match node {
        _ if name.len() > MAX_NAME => {}
        _ if is_one_input(node) => visit(name, node),
        Node::List(items) => {
            for (index, item) in items.iter().enumerate() {
                walk(item, &format!("{name}[{index}]"), visit);
            }
        }
        _ => {
            for (key, child) in node.entries() {
                match name {
                    "" => walk(child, key, visit),
                    _ => walk(child, &format!("{name}[{key}]"), visit),
                }
            }
        }
    }
}

/// What the input has at a path.
pub(super) struct Place<'n, 'a> {
    /// The path, up to the value that holds the rest, as a text with JSON does.
    pub(super) path: Vec<Step>,
    /// The name of the input.
    pub(super) name: String,
    /// `None` if it was not sent.
    pub(super) node: Option<&'n Node<'a>>,
}

impl<'n, 'a> Place<'n, 'a> {
    pub(super) fn find(root: &'n Node<'a>, mut path: Vec<Step>) -> Self {
        let (mut node, mut length, mut named) = (Some(root), 0, 0);
        for step in &path {
            let next = node.and_then(|node| child(node, step));
            let has_room = node.is_none_or(|it| matches!(it, Node::Map(_)) || it.is_blank_text());
            if next.is_none() && !(has_room && matches!(step, Step::Name(_))) {
                break;
            }
            length += 1;
            if next.is_none() || !node.is_some_and(is_one_input) {
                named = length;
            }
            node = next;
        }
        path.truncate(length);
        let name = spell(&path[..named], false);
        let name = name.strip_suffix("[]").unwrap_or(&name).to_owned();
        Self { path, name, node }
    }

    /// Whether the user has left it empty, or typed only spaces.
    pub(super) fn is_blank(&self) -> bool {
        match self.node {
            Some(Node::Text(text)) => text.trim().is_empty(),
            Some(node) => matches!(node, Node::Bare | Node::Literal(Literal::Null)),
            None => false,
        }
    }
}

/// Every `rename_all` rule changes only case and punctuation.
pub(super) fn are_alike(sent: &str, own: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        let name = name.trim_start_matches("r#").chars();
        name.filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
    }
    sent.len() <= MAX_NAME && letters(sent).eq(letters(own))
}

/// The path that the input has for the path of a rule.
pub(super) fn as_sent(root: &Node<'_>, steps: &[RuleStep]) -> Vec<Step> {
    let (mut node, mut path) = (Some(root), Vec::new());
    for (at, step) in steps.iter().enumerate() {
        let entries = node.map_or(&[][..], Node::entries);
        let sent = |own: &str| {
            let names = entries.iter().map(|(name, _)| &**name).take(MAX_FIELDS);
            let exact = node.filter(|node| node.has(own)).map(|_| own.to_owned());
            exact.or_else(|| {
                names
                    .into_iter()
                    .find(|it| are_alike(it, own))
                    .map(str::to_owned)
            })
        };
        let step = match step {
            RuleStep::Name(name) => Step::Name(name.clone()),
            RuleStep::Field(own) => {
                let step = Step::Name(sent(own).unwrap_or_else(|| own.clone()));
                let group = node.and_then(|node| child(node, &step));
                let is_flattened = matches!(steps.get(at + 1), Some(RuleStep::Field(_)))
                    && !matches!(group, Some(Node::Map(_)));
                if is_flattened {
                    continue;
                }
                step
            }
            // The indexes that were sent may have gaps.
            RuleStep::Item(nth) => {
                let mut sent: Vec<_> = entries.iter().filter_map(|it| it.0.parse().ok()).collect();
                sent.sort_unstable();
                Step::Index(*sent.get(*nth).unwrap_or(nth))
            }
        };
        node = node.and_then(|node| child(node, &step));
        path.push(step);
    }
    path
}
