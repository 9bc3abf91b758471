//! The passes over one input, and what they learn about the type.

use std::cell::{Cell, OnceCell, RefCell};

use serde::de::DeserializeOwned;

use super::de::Value;
use super::error::{FormError, Owner, Result, Retry};
use super::faults::Draft;
use super::hidden::{self, Workspace};
use super::input::{Input, bracketed_names};
use super::readings::{self, Readings};
use super::tree::{Entry, Layout, Node, Tree};

/// Each retry settles one field of the target type, so few types come near these.
const MAX_UNSENT: usize = 512;
const MAX_LAYOUTS: usize = 32;

#[inline]
pub(in crate::core) fn read<T: DeserializeOwned>(input: Input<'_>) -> Result<T> {
    read_draft(input, None)
}

/// Reads the input, with the stand-ins of a draft in place of its faulty values.
#[inline]
pub(in crate::core) fn read_draft<T: DeserializeOwned>(
    input: Input<'_>,
    draft: Option<&Draft>,
) -> Result<T> {
    let mut history = None::<Box<History>>;
    loop {
        let next = {
            let mut tree = Tree::build(input, history.as_ref().map(|history| &history.layout))?;
            if let Some(draft) = draft {
                draft.apply(&mut tree.root);
            }
            let reader = Reader {
                input,
                tree: &tree,
                history: history.as_deref(),
                draft,
                needs_types: Cell::new(false),
                values: Cell::new(tree.values),
                work: Cell::new(history.as_ref().map_or(0, |history| history.work)),
                unsent: RefCell::default(),
                notes: OnceCell::new(),
            };
            loop {
                let outcome = Value::new(&tree.root, &reader).read();
                if let Some(draft) = draft {
                    draft.end_pass(&reader);
                }
                match outcome {
                    Ok(value) => return Ok(value),
                    Err(error) if reader.learn_unsent(&error) => {}
                    Err(error) => break reader.next_layout(error)?,
                }
            }
        };
        history = Some(next);
    }
}

/// Reads one text from inside a type's own `Deserialize`.
pub(in crate::core) fn read_text<T: DeserializeOwned>(text: &str) -> Result<T> {
    hidden::unrecorded(|| read(Input::Text(text)))
}

/// What is kept when the tree is built again.
#[derive(Default)]
struct History {
    layout: Layout,
    layouts: usize,
    work: usize,
    /// The error to report if a layout that was only a guess fails too.
    first_error: Option<FormError>,
}

pub(super) struct Reader<'a> {
    pub(super) input: Input<'a>,
    pub(super) tree: &'a Tree<'a>,
    history: Option<&'a History>,
    pub(super) draft: Option<&'a Draft>,
    /// Set when serde asks for a node without naming a type.
    pub(super) needs_types: Cell<bool>,
    /// The tree's values, and those of the JSON in its texts that a type has asked for.
    values: Cell<usize>,
    /// How many nodes `hidden` has read.
    work: Cell<usize>,
    /// The fields that are known to have no default.
    pub(super) unsent: RefCell<Vec<(Owner, &'static str)>>,
    notes: OnceCell<Box<Notes<'a>>>,
}

/// All that a plain struct does without.
#[derive(Default)]
struct Notes<'a> {
    pairs: OnceCell<Vec<Entry<'a>>>,
    readings: OnceCell<Readings>,
    weight: OnceCell<usize>,
    workspace: Workspace<'a>,
}

impl<'a> Reader<'a> {
    fn notes(&self) -> &Notes<'a> {
        self.notes.get_or_init(Box::default)
    }

    /// Whether a struct gets the entries that were sent, and no others.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        !self.tree.has_brackets && self.notes.get().is_none() && self.unsent.borrow().is_empty()
    }

    pub(super) fn is_root(&self, node: &Node<'_>) -> bool {
        node.address() == self.tree.root.address()
    }

    /// Whether `node` is the root, and came from names and values.
    pub(super) fn is_pairs(&self, node: &Node<'_>) -> bool {
        self.is_root(node)
            && matches!(
                self.input,
                Input::Query(_) | Input::Form(_) | Input::Fields(_)
            )
    }

    pub(super) fn pairs(&self) -> &[Entry<'a>] {
        let pairs = &self.notes().pairs;
        pairs.get_or_init(|| self.input.pairs().collect())
    }

    pub(super) fn readings(&self, node: &Node<'_>) -> &[Node<'static>] {
        if !readings::may_have_any(node) {
            return &[];
        }
        self.all_readings().of_text(node, &self.values)
    }

    pub(super) fn nested_names(&self, group: &Node<'_>) -> &[String] {
        if !readings::has_nested_names(group) {
            return &[];
        }
        self.all_readings().of_group(group)
    }

    fn all_readings(&self) -> &Readings {
        self.notes().readings.get_or_init(|| {
            let mut all = Readings::default();
            all.include(&self.tree.root);
            for (_, node) in self.notes().pairs.get().into_iter().flatten() {
                all.include(node);
            }
            all
        })
    }

    pub(super) fn workspace(&self) -> &Workspace<'a> {
        &self.notes().workspace
    }

    /// Roughly what it costs to read the input once, in nodes.
    pub(super) fn size(&self) -> usize {
        let weight = self.notes().weight.get_or_init(|| self.tree.root.weight());
        weight + self.values.get().saturating_sub(self.tree.values)
    }

    pub(super) fn work(&self) -> usize {
        self.work.get()
    }

    pub(super) fn charge(&self, nodes: usize) {
        self.work.set(self.work() + nodes);
    }

    /// Whether the brackets in `name` are still taken for nesting.
    pub(super) fn is_split(&self, name: &str) -> bool {
        let is_whole = |history: &History| history.layout.names.contains(name);
        name.ends_with(']') && !self.history.is_some_and(is_whole)
    }

    /// The names with brackets that were sent, and that a field could have.
    pub(super) fn split_names(&self) -> Vec<&str> {
        let keys = self.pairs().iter().map(|(key, _)| &**key);
        let names = keys.flat_map(bracketed_names);
        let mut names: Vec<_> = names.filter(|name| self.is_split(name)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    #[cold]
    fn learn_unsent(&self, error: &FormError) -> bool {
        let Some(&Retry::Unsent(owner, field)) = error.retry() else {
            return false;
        };
        let mut unsent = self.unsent.borrow_mut();
        let is_new = unsent.len() < MAX_UNSENT
            && !unsent
                .iter()
                .any(|(known, name)| known.is(&owner) && *name == field);
        unsent.extend(is_new.then_some((owner, field)));
        is_new
    }

    /// Another way to read the brackets, if `error` suggests one.
    #[cold]
    fn next_layout(&self, error: FormError) -> Result<Box<History>> {
        let mut next = Box::<History>::default();
        if let Some(History {
            layout,
            layouts,
            first_error,
            ..
        }) = self.history
        {
            if let Some(first_error) = first_error {
                return Err(first_error.clone());
            }
            next.layout.names.clone_from(&layout.names);
            next.layout.lists.clone_from(&layout.lists);
            next.layouts = layouts + 1;
        }
        let Layout { names, lists } = &mut next.layout;
        let known = names.len() + lists.len();
        match error.retry() {
            Some(Retry::Names(more)) => names.extend(more.iter().cloned()),
            Some(Retry::AllNames) => {
                names.extend(self.split_names().into_iter().map(str::to_owned));
                next.first_error = Some(error.clone());
            }
            Some(Retry::List) => drop(lists.insert(error.key())),
            Some(Retry::Unsent(..)) | None => {}
        }
        if names.len() + lists.len() == known || next.layouts == MAX_LAYOUTS {
            return Err(error);
        }
        next.work = self.work();
        Ok(next)
    }
}
