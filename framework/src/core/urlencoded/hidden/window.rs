//! Passes that offer one row of each long list, so that checking every row takes linear time.

use rustc_hash::FxHashMap;

use super::complaint::Found;
use super::plan::{Plan, Slot, SlotId};
use crate::core::urlencoded::error::Key;

/// A list up to this length may be a tuple, which cannot do without any of its items.
const MAX_SHORT: usize = 16;

pub(super) struct Window {
    /// The row that is offered, by its list.
    rows: FxHashMap<SlotId, SlotId>,
    /// What a pass costs.
    pub(super) weight: usize,
}

impl Window {
    pub(super) fn row_of(&self, list: SlotId) -> Option<SlotId> {
        self.rows.get(&list).copied()
    }
}

/// The long lists, and maps with numbers for keys, that are not inside another.
pub(super) struct LongLists {
    rows: FxHashMap<SlotId, Vec<SlotId>>,
    positions: FxHashMap<SlotId, usize>,
    /// Of each slot with all that it contains, but for the rows of these lists.
    weights: FxHashMap<SlotId, usize>,
}

impl LongLists {
    pub(super) fn of(plan: &Plan<'_>) -> Self {
        let mut rows = FxHashMap::<_, Vec<_>>::default();
        for id in plan.ids(|slot| slot.offered.is_some()) {
            if let Some(parent) = plan[id].parent {
                rows.entry(parent).or_default().push(id);
            }
        }
        rows.retain(|&list, rows| {
            matches!(plan[list].offered, Some(Found::List | Found::Group))
                && rows.len() > MAX_SHORT
                && rows.iter().all(|&row| index_of(&plan[row]).is_some())
        });
        let is_nested = |&list: &SlotId| {
            plan.ancestors(list)
                .skip(1)
                .any(|id| rows.contains_key(&id))
        };
        for list in rows.keys().copied().filter(is_nested).collect::<Vec<_>>() {
            rows.remove(&list);
        }
        let mut positions = FxHashMap::default();
        for rows in rows.values_mut() {
            rows.sort_by_key(|&row| index_of(&plan[row]));
            positions.extend(rows.iter().copied().zip(0..));
        }
        let mut weights = FxHashMap::default();
        // A child comes after its parent in the plan.
        for id in plan.ids(|_| !rows.is_empty()).into_iter().rev() {
            let Slot {
                parent, key, node, ..
            } = plan[id];
            let weight = weights.entry(id).or_insert_with(|| node.weight());
            if let Key::Name(name) = key {
                *weight += name.len() / 16;
            }
            let share = if positions.contains_key(&id) {
                0
            } else {
                *weight
            };
            if let Some(parent) = parent {
                *weights.entry(parent).or_insert(1) += share;
            }
        }
        Self {
            rows,
            positions,
            weights,
        }
    }

    /// The length of the longest.
    pub(super) fn length(&self) -> usize {
        self.rows.values().map(Vec::len).max().unwrap_or(0)
    }

    /// The position of the row that contains this slot.
    pub(super) fn position(&self, plan: &Plan<'_>, id: SlotId) -> Option<usize> {
        plan.ancestors(id)
            .find_map(|id| self.positions.get(&id).copied())
    }

    /// A list that ends before `position` starts over.
    pub(super) fn window(&self, position: usize) -> Window {
        let rows: FxHashMap<_, _> = self
            .rows
            .iter()
            .map(|(&list, rows)| (list, rows[position % rows.len()]))
            .collect();
        let offered = rows.values().chain([&SlotId::ROOT]);
        let weight = offered.map(|id| self.weights[id]).sum();
        Window { rows, weight }
    }
}

fn index_of(slot: &Slot<'_>) -> Option<usize> {
    match slot.key {
        Key::Index(index) => Some(index),
        Key::Name(name) => name.parse().ok(),
    }
}
