//! Offering a long list or map one member at a time.
//!
//! Each value takes a few passes, so passes over the whole of it would cost the square of its length.

use rustc_hash::FxHashSet;

use super::Search;
use super::plan::{Family, Plan, SlotId};
use super::refusal::Pass;
use crate::core::urlencoded::access::Child;
use crate::core::urlencoded::error::Result;
use crate::core::urlencoded::tree::Node;

/// A group with more names than this, or with more groups in it, is most likely a map.
const MAX_FIELDS: usize = 32;
const MAX_NESTED_FIELDS: usize = 8;
const MAX_TUPLE: usize = 16;

pub(super) fn is_long(children: &[Child<'_>], is_list: bool) -> bool {
    let is_group = |child: &&Child<'_>| matches!(child.value.node, Node::Map(_));
    children.len() > if is_list { 1 } else { MAX_FIELDS }
        || children.iter().filter(is_group).count() > MAX_NESTED_FIELDS
}

impl Search<'_, '_> {
    pub(super) fn settle_each_window(&mut self) -> Result<()> {
        loop {
            match self.settle()? {
                // A tuple, or a list with a minimum length, refuses a window.
                Some(failure) if self.plan.widen(failure.slot) => {}
                Some(failure) => return Err(failure.error.chosen_among(self.failures.len())),
                None if self.plan.advance(&self.pass) => {}
                None if !self.plan.widen(SlotId::ROOT) => return Ok(()),
                None => {
                    // The items together may suit another variant than each does alone.
                    self.rerun()?;
                    let known: FxHashSet<_> = self.accepted.iter().flatten().collect();
                    let is_known = self.pass.words().iter().all(|it| known.contains(it));
                    if is_known && self.pass.error.is_none() && self.plan.is_whole(&self.pass) {
                        // An item may have ended the variant that earlier ones were offered to.
                        if self.accepted.len() > 1 {
                            self.restore_items()?;
                        }
                        return Ok(());
                    }
                }
            }
        }
    }
}

impl Plan<'_> {
    pub(super) fn mark_checked(&mut self, pass: &Pass) {
        for &id in &pass.slots {
            self[id].is_checked = true;
        }
        for &id in &pass.families {
            self.families[id].is_checked = true;
        }
    }

    /// Keeps a required field in the window of each group that has it. Returns whether any was out.
    pub(super) fn pin(&mut self, pass: &Pass, name: &str) -> bool {
        let mut is_changed = false;
        for &id in &pass.families {
            let family = &mut self.families[id];
            if let (Some(_), false, Node::Map(group)) = (family.window, family.is_list, family.node)
                && let Some(position) = group.position(name)
                && !family.pinned.contains(&family.members[position])
            {
                family.pinned.push(family.members[position]);
                is_changed = true;
            }
        }
        is_changed
    }

    /// Moves to the next window, if there is one. A member stays until the lists in it are done.
    fn advance(&mut self, pass: &Pass) -> bool {
        let mut unfinished = pass.families.clone();
        unfinished.retain(|&id| self.families[id].next_window().is_some());
        let inner = unfinished.iter().map(|&id| self.families[id].parent);
        let around = inner.flat_map(|id| self.ancestors(id));
        let waiting: FxHashSet<_> = around.filter_map(|id| self[id].family).collect();
        for &id in unfinished.iter().filter(|id| !waiting.contains(id)) {
            self.families[id].window = self.families[id].next_window();
        }
        !unfinished.is_empty()
    }

    /// Offers all that is inside a slot, and returns whether that is a change. If the slot is a list
    /// that is too long for a tuple, its items still get their windows first.
    fn widen(&mut self, slot: SlotId) -> bool {
        let mut inside: Vec<_> = (0..self.families.len()).collect();
        inside.retain(|&id| {
            let Family { parent, window, .. } = self.families[id];
            window.is_some() && self.ancestors(parent).any(|id| id == slot)
        });
        for &id in &inside {
            let family = &mut self.families[id];
            let is_long = family.is_list && family.members.len() > MAX_TUPLE;
            let goes_on = is_long && family.parent == slot;
            family.window = family.next_window().filter(|_| goes_on);
        }
        self[slot].value.reader.charge(self.families.len() / 16);
        !inside.is_empty()
    }

    fn is_whole(&self, pass: &Pass) -> bool {
        let mut families = pass.families.iter();
        families.all(|&id| self.families[id].window.is_none())
    }
}

impl Family<'_> {
    /// The members in the window, or all of them.
    pub(super) fn shown(&self) -> &[SlotId] {
        self.window
            .map_or(&self.members, |at| &self.members[at..=at])
    }

    fn next_window(&self) -> Option<usize> {
        Some(self.window? + 1).filter(|&next| next < self.members.len())
    }
}
