//! Finding the values that a failed alternative declares, and that nothing else reads.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Solver;
use super::complaint::{Kind, Pass};
use super::plan::SlotId;
use super::trial::{Change, Search, Trial};
use super::window::{LongLists, Window};
use crate::core::urlencoded::error::{Key, Result};

/// A window, and its pass with nothing changed.
type Control = (Rc<Window>, Pass);

impl Solver<'_, '_> {
    /// For each failed alternative, how many of its fields were sent and are read by nothing else.
    /// Rows after the first that has such a field may be left uncounted.
    pub(super) fn count_dropped(&mut self, swallowed: usize) -> Result<Vec<usize>> {
        let mut counts = vec![0; swallowed];
        if swallowed == 0 {
            return Ok(counts);
        }
        let lists = LongLists::of(&self.plan);
        let controls = self.run_windows(&lists)?;
        let (mut outside, mut rows) = (Vec::new(), vec![Vec::new(); lists.length()]);
        for id in self.plan.ids(|slot| {
            slot.offered.is_some() && matches!(slot.key, Key::Name(_)) && slot.node.is_filled()
        }) {
            match lists
                .position(&self.plan, id)
                .filter(|_| !controls.is_empty())
            {
                Some(position) => rows[position].push(id),
                None => outside.push(id),
            }
        }
        let rest = self.plan.keep_sample(&mut outside);
        if self.count_among(outside, &mut counts)? {
            return Ok(counts);
        }
        // A window numbers its complaints in its own way, so it only finds the slots to count.
        for (row, control) in rows.into_iter().zip(&controls) {
            let found = self.find_dropped(row, control.1.complaints.len(), Some(control))?;
            if self.count_among(found.into_iter().map(|(id, _)| id).collect(), &mut counts)? {
                return Ok(counts);
            }
        }
        self.count_among(rest, &mut counts)?;
        Ok(counts)
    }

    /// Returns whether any of `slots` was dropped.
    fn count_among(&mut self, slots: Vec<SlotId>, counts: &mut [usize]) -> Result<bool> {
        let found = self.find_dropped(slots, counts.len(), None)?;
        for &index in found.iter().flat_map(|(_, alternatives)| alternatives) {
            counts[index] += 1;
        }
        Ok(!found.is_empty())
    }

    /// Those of `slots` that were dropped, each with the alternatives that declare it.
    fn find_dropped(
        &mut self,
        slots: Vec<SlotId>,
        swallowed: usize,
        control: Option<&Control>,
    ) -> Result<Vec<(SlotId, Vec<usize>)>> {
        let mut found = Vec::new();
        if swallowed == 0 {
            return Ok(found);
        }
        let (window, own) = control.map_or((None, &self.pass), |(window, own)| (Some(window), own));
        let (count, ending) = (own.complaints.len(), own.ending());
        let trial = |slots: &[SlotId]| Trial::of(Change::PoisonFirst, slots).within(window);
        let declaring = |pass: &Pass| -> Vec<_> {
            (0..swallowed)
                .filter(|&index| pass.poisoned(index).is_some())
                .collect()
        };
        let mut search = Search::from_the_front(slots);
        while let Some((id, pass)) =
            search.next(self, trial, |pass, _| !declaring(pass).is_empty())?
        {
            // An earlier row fails in the same words as the one that has ended the plan's own pass.
            let is_row = |id| matches!(self.plan[id].key, Key::Index(_));
            let ends_sooner = ending.is_some()
                && pass.complaints.len() < count
                && self.plan.ancestors(id).any(is_row);
            let is_kept = pass.complaints.len() > count || pass.ending() != ending || ends_sooner;
            if !is_kept {
                found.push((id, declaring(&pass)));
            }
        }
        Ok(found)
    }

    /// A window for each row that was read, or none if rows are read differently on their own.
    fn run_windows(&mut self, lists: &LongLists) -> Result<Vec<Control>> {
        let (mut controls, ending) = (Vec::new(), self.pass.ending());
        for position in 0..lists.length() {
            let window = Rc::new(lists.window(position));
            let pass = self.run(Some(Trial::default().within(Some(&window))))?;
            let is_last = ending.is_some() && pass.ending() == ending;
            controls.push((window, pass));
            if is_last {
                break;
            }
        }
        if ending.is_none() && !controls.is_empty() && !self.is_reproduced_by(&controls) {
            controls.clear();
        }
        Ok(controls)
    }

    /// A window misleads if the type refuses a list of one, or if a row that it leaves out is what
    /// made an outer alternative fail. The first adds a complaint, and the second loses some.
    fn is_reproduced_by(&self, controls: &[Control]) -> bool {
        let mut unseen = FxHashMap::<_, usize>::default();
        for complaint in &self.pass.complaints {
            *unseen.entry(complaint).or_default() += 1;
        }
        for (_, pass) in controls {
            for complaint in &pass.complaints {
                match unseen.get_mut(complaint) {
                    Some(count) => *count = count.saturating_sub(1),
                    None if complaint.kind == Kind::Other => return false,
                    None => {}
                }
            }
        }
        controls.iter().all(|(_, pass)| pass.error.is_none())
            && unseen.values().all(|&count| count == 0)
    }
}
