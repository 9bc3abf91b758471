//! How each node is to be offered.

use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::coercion::{Coercion, Offer};
use super::complaint::Found;
use super::trial::Trial;
use crate::core::urlencoded::de::Value;
use crate::core::urlencoded::error::{FormError, Key, Result};
use crate::core::urlencoded::tree::Node;

/// A choice that was made for this many slots of a column is assumed for the rest of it.
const COLUMN_QUORUM: usize = 8;

/// One that was made in this many columns of a level is assumed for the others, as for a map's values.
const LEVEL_QUORUM: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::core::urlencoded) struct SlotId(NonZeroU32);

impl SlotId {
    pub(super) const ROOT: Self = Self(NonZeroU32::MIN);
    /// Stands for an entry that only a trial has added.
    pub(super) const POISON: Self = Self(NonZeroU32::MAX);

    fn at(position: usize) -> Self {
        let position = u32::try_from(position).unwrap_or(u32::MAX);
        Self(NonZeroU32::MIN.saturating_add(position))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Choice {
    pub(super) coercion: Option<Coercion>,
    /// Which of the node's other readings stands in for it.
    pub(super) reading: Option<usize>,
    pub(super) is_omitted: bool,
}

impl Choice {
    pub(super) const OMITTED: Self = Self {
        coercion: None,
        reading: None,
        is_omitted: true,
    };
}

/// Why a slot has its choice, from the weakest reason to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Reason {
    Level,
    Column,
    Complaint,
}

/// A node, at the place where the type meets it.
pub(super) struct Slot<'a> {
    pub(super) parent: Option<SlotId>,
    pub(super) key: Key<'a>,
    pub(super) node: &'a Node<'a>,
    pub(super) choice: Choice,
    reason: Reason,
    /// The same for all slots whose paths differ only in their indexes.
    pub(super) column: u64,
    level: u8,
    /// What it was offered as in the latest pass, if serde buffered it.
    pub(super) offered: Option<Found>,
    /// Whether it was read as a group in the latest pass.
    pub(super) is_group: bool,
    /// Whether it is a blank whose reader has been looked at.
    pub(super) is_checked: bool,
    /// The fields that are added to this group: those not sent, and those with brackets in their name.
    pub(super) added: Vec<SlotId>,
}

impl Slot<'_> {
    pub(super) fn is_blank_item(&self) -> bool {
        matches!(self.key, Key::Index(_)) && self.parent.is_some() && self.node.is_blank_text()
    }
}

#[derive(Default)]
pub(super) struct Plan<'a> {
    slots: Vec<Slot<'a>>,
    /// By the parent and the node's address.
    children: FxHashMap<(SlotId, usize), SlotId>,
    votes: FxHashMap<(Reason, u64, Choice), usize>,
    /// The columns of the maps whose keys are numbers.
    pub(super) numbered: FxHashSet<u64>,
    pub(super) trial: Option<Trial<'a>>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(root: &'a Node<'a>) -> Self {
        let mut plan = Self::default();
        plan.push(None, Key::Index(0), root);
        plan
    }

    fn push(&mut self, parent: Option<SlotId>, key: Key<'a>, node: &'a Node<'a>) -> SlotId {
        let (column, level) = parent.map_or((0, 0), |id| (self[id].column, self[id].level));
        let name = match key {
            Key::Name(name) if name.parse::<usize>().is_err() => Some(name),
            _ => None,
        };
        self.slots.push(Slot {
            parent,
            key,
            node,
            choice: Choice::default(),
            reason: Reason::Level,
            column: FxBuildHasher.hash_one((column, level, name)),
            level: level.saturating_add(1),
            offered: None,
            is_group: false,
            is_checked: false,
            added: Vec::new(),
        });
        SlotId::at(self.slots.len() - 1)
    }

    pub(super) fn child(&mut self, parent: SlotId, key: Key<'a>, node: &'a Node<'a>) -> SlotId {
        let Some(&id) = self.children.get(&(parent, node.address())) else {
            let id = self.push(Some(parent), key, node);
            self.children.insert((parent, node.address()), id);
            return id;
        };
        // A name becomes an index when its group turns out to be a list.
        self[id].key = key;
        id
    }

    /// Adds a field that was not sent.
    pub(super) fn add(
        &mut self,
        group: SlotId,
        name: &'a str,
        coercion: Option<Coercion>,
    ) -> SlotId {
        let id = self.push(Some(group), Key::Name(name), &Node::Absent);
        self[id].choice.coercion = coercion;
        self[group].added.push(id);
        id
    }

    /// Adds a field such as `page[size]`, whose node the tree has put further down.
    pub(super) fn add_nested(&mut self, group: SlotId, name: &'a str, node: &'a Node<'a>) {
        let mut added = std::mem::take(&mut self[group].added);
        added.retain(|&id| self[id].key != Key::Name(name));
        added.push(self.push(Some(group), Key::Name(name), node));
        self[group].added = added;
    }

    /// The one row of this list that the running trial offers, if it leaves out the others.
    pub(super) fn only_row(&self, list: SlotId) -> Option<SlotId> {
        self.trial.as_ref()?.window.as_ref()?.row_of(list)
    }

    pub(super) fn has_several_rows(&self) -> bool {
        let is_later_row = |slot: &Slot<'_>| slot.is_group && matches!(slot.key, Key::Index(1..));
        self.slots.iter().any(is_later_row)
    }

    /// The slot and all that contain it, without the root.
    pub(super) fn ancestors(&self, id: SlotId) -> impl Iterator<Item = SlotId> {
        std::iter::successors(Some(id), |&id| self[id].parent).filter(|&id| id != SlotId::ROOT)
    }

    pub(super) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn ids(&self, keep: impl Fn(&Slot<'a>) -> bool) -> Vec<SlotId> {
        let kept = self.slots.iter().enumerate().filter(|(_, slot)| keep(slot));
        kept.map(|(position, _)| SlotId::at(position)).collect()
    }

    pub(super) fn forget_offers(&mut self) {
        for slot in &mut self.slots {
            (slot.offered, slot.is_group) = (None, false);
        }
    }

    pub(super) fn value(&self, id: SlotId, root: Value<'a>) -> Value<'a> {
        self.value_with(id, self[id].choice, root)
    }

    fn value_with(&self, id: SlotId, choice: Choice, root: Value<'a>) -> Value<'a> {
        let slot = &self[id];
        let reading = |index| root.reader.readings(slot.node).get(index);
        Value {
            node: choice.reading.and_then(reading).unwrap_or(slot.node),
            slot: Some(id),
            is_only_item: match slot.parent {
                Some(parent) => {
                    matches!(slot.key, Key::Index(_))
                        && self[parent].node.address() == slot.node.address()
                }
                None => root.is_only_item,
            },
            depth: root.depth.saturating_add(slot.level - 1),
            ..root
        }
    }

    /// What the slot would be offered as under `choice`.
    pub(super) fn offer(&self, id: SlotId, choice: Choice, root: Value<'a>) -> Result<Offer<'a>> {
        let value = self.value_with(id, choice, root);
        choice
            .coercion
            .map_or_else(|| Ok(Offer::first(value)), |coercion| coercion.apply(value))
    }

    /// Makes a choice, and returns each slot that it has changed with its former choice.
    pub(super) fn choose(
        &mut self,
        id: SlotId,
        choice: Choice,
        root: Value<'a>,
    ) -> Vec<(SlotId, Choice)> {
        let mut changed = vec![(id, std::mem::replace(&mut self[id].choice, choice))];
        self[id].reason = Reason::Complaint;
        let Some((reason, kin)) = self.vote(id, choice) else {
            return changed;
        };
        for other in kin {
            let slot = &self[other];
            let fits = slot.reason <= reason
                && slot.offered.is_some()
                && slot.node.is_blank() == self[id].node.is_blank()
                && choice
                    .reading
                    .is_none_or(|index| index < root.reader.readings(slot.node).len())
                && self.offer(other, choice, root).is_ok();
            if fits {
                self[other].reason = reason;
                changed.push((other, std::mem::replace(&mut self[other].choice, choice)));
            }
        }
        changed
    }

    /// Counts a choice for a slot. Once there is a quorum, returns the others of its kind.
    fn vote(&mut self, id: SlotId, choice: Choice) -> Option<(Reason, Vec<SlotId>)> {
        let Slot { column, level, .. } = self[id];
        let mut count = |reason, kin| {
            let votes = self.votes.entry((reason, kin, choice)).or_default();
            *votes += 1;
            *votes
        };
        match count(Reason::Column, column) {
            1 if count(Reason::Level, level.into()) >= LEVEL_QUORUM && !choice.is_omitted => {
                Some((Reason::Level, self.ids(|slot| slot.level == level)))
            }
            COLUMN_QUORUM.. => Some((Reason::Column, self.ids(|slot| slot.column == column))),
            _ => None,
        }
    }

    /// The groups to which the field that has just been added to `group` should be added too.
    pub(super) fn vote_to_add(&mut self, group: SlotId, coercion: Option<Coercion>) -> Vec<SlotId> {
        let choice = Choice {
            coercion,
            reading: Some(usize::MAX),
            is_omitted: false,
        };
        self.vote(group, choice)
            .map_or_else(Vec::new, |(_, kin)| kin)
    }

    /// Keeps the first few slots of each column, and returns the rest. Bare names count apart.
    pub(super) fn keep_sample(&self, ids: &mut Vec<SlotId>) -> Vec<SlotId> {
        let mut counts = FxHashMap::<_, usize>::default();
        let is_surplus = |id: &mut SlotId| {
            let Slot { column, node, .. } = self[*id];
            let count = counts
                .entry((column, matches!(node, Node::Bare)))
                .or_default();
            *count += 1;
            *count > 2 * COLUMN_QUORUM
        };
        ids.extract_if(.., is_surplus).collect()
    }

    /// Gives `error` the slot's path.
    pub(super) fn locate(&self, mut id: SlotId, mut error: FormError) -> FormError {
        while let Some(parent) = self[id].parent {
            error = error.inside(self[id].key);
            id = parent;
        }
        error
    }
}

impl<'a> Index<SlotId> for Plan<'a> {
    type Output = Slot<'a>;

    fn index(&self, id: SlotId) -> &Slot<'a> {
        &self.slots[id.0.get() as usize - 1]
    }
}

impl IndexMut<SlotId> for Plan<'_> {
    fn index_mut(&mut self, id: SlotId) -> &mut Self::Output {
        &mut self.slots[id.0.get() as usize - 1]
    }
}
