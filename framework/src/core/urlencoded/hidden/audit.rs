//! Checks for the mistakes that cause no complaint.

use super::Solver;
use super::coercion::Coercion;
use super::complaint::{Complaint, Found, Kind, Pass};
use super::plan::{Choice, Slot, SlotId};
use super::trial::{Change, Search, Trial};
use crate::core::urlencoded::error::{FormError, Result, Retry};
use crate::core::urlencoded::tree::Node;

/// What `serde_json::Value` expects. It would take a blank for `null`.
const ANY_JSON: &str = "any valid JSON value";

/// A name that only a map would read.
pub(super) const UNDECLARED: &str = "\0";

/// More blanks than this are the values of a map, and all alike.
const MAX_BLANKS: usize = 96;

pub(super) enum Decision {
    Accept,
    Refuse(FormError),
    /// The input was meant for this alternative, which has not been given every chance.
    Retry(usize),
}

pub(super) fn has_changed(pass: &Pass, own: &Pass) -> bool {
    pass.complaints != own.complaints
}

impl Solver<'_, '_> {
    /// Looks at the nodes that were offered as `None` and not refused. Returns whether the plan changed.
    pub(super) fn check_blanks(&mut self) -> Result<bool> {
        let is_offered_as_none =
            |slot: &Slot<'_>| slot.offered == Some(Found::Unit) && slot.choice.coercion.is_none();
        let trial = |slots: &[SlotId]| Trial::of(Change::Poison, slots);

        let invalid = self
            .plan
            .ids(|slot| is_offered_as_none(slot) && matches!(slot.node, Node::Invalid(_)));
        if let Some((id, _)) = Search::all_at_once(invalid).next(self, trial, has_changed)?
            && let Node::Invalid(invalid) = self.plan[id].node
        {
            return Err(FormError::from(&**invalid));
        }

        // Nothing has refused these blanks, so changing them cannot mend a failed pass.
        if self.pass.error.is_some() {
            return Ok(false);
        }
        let mut blanks = self
            .plan
            .ids(|slot| is_offered_as_none(slot) && !slot.is_checked && slot.node.is_blank());
        self.plan.keep_sample(&mut blanks);
        blanks.truncate(MAX_BLANKS);
        let (mut search, mut is_changed) = (Search::from_the_front(blanks), false);
        while let Some((id, pass)) = search.next(self, trial, has_changed)? {
            self.plan[id].is_checked = true;
            let coercion = match (
                pass.complaints.iter().find_map(Complaint::poisoned),
                self.plan[id].node,
            ) {
                (Some("a boolean"), Node::Bare) => Coercion::Bool,
                (Some(ANY_JSON), Node::Text(_) | Node::Bare) => Coercion::Text,
                (Some(ANY_JSON), Node::List(_)) => Coercion::List,
                (Some(ANY_JSON), Node::Map(_)) => Coercion::Group,
                _ => continue,
            };
            let choice = Choice {
                coercion: Some(coercion),
                ..Choice::default()
            };
            is_changed = true;
            if self.plan.choose(id, choice, self.root).len() > 1 {
                break;
            }
        }
        Ok(is_changed)
    }

    /// Judges a pass whose complaints cannot be answered.
    pub(super) fn decide(&mut self) -> Result<Decision> {
        let complaints = &self.pass.complaints;
        let fatal = self.pass.error.as_ref().and_then(FormError::complaint);
        let failure_of = |solver: &Self, index: usize| {
            let failure = solver
                .alternatives
                .get(index)
                .and_then(|tried| tried.failure.clone());
            Decision::Refuse(
                failure
                    .or(solver.pass.error.clone())
                    .unwrap_or_else(FormError::required),
            )
        };
        // An enum that has run out of variants says so in a complaint of its own.
        let may_be_from_an_enum = |index: usize| {
            complaints
                .get(index)
                .is_some_and(|last| last.kind == Kind::Other)
        };
        let swallowed = match fatal {
            None => complaints.len(),
            Some(index) if may_be_from_an_enum(index) => index,
            Some(index) => return Ok(failure_of(self, index)),
        };
        let dropped = self.count_dropped(swallowed)?;
        let most = dropped.iter().copied().max().unwrap_or(0);
        if most == 0 && fatal.is_none() {
            return Ok(Decision::Accept);
        }
        let mut likeliest: Vec<_> = (0..swallowed)
            .filter(|&index| dropped[index] == most)
            .collect();
        // In a list, the earlier complaints belong to rows that have been read.
        if most == 0 && self.plan.has_several_rows() {
            likeliest.reverse();
        }
        let is_worth_retrying = |&&index: &&usize| {
            let is_incomplete = matches!(self.pass.complaints[index].kind, Kind::Missing(_));
            !self.alternatives[index].is_exhausted() && (most > 0 || is_incomplete)
        };
        Ok(match (likeliest.iter().find(is_worth_retrying), fatal) {
            (Some(&index), _) => Decision::Retry(index),
            (None, Some(index)) if most == 0 && self.alternatives[index].failure.is_none() => {
                let culprit = self.find_culprit(index)?;
                Decision::Refuse(self.error_of(index, culprit))
            }
            (None, Some(index)) if most == 0 => failure_of(self, index),
            (None, _) => failure_of(self, likeliest[0]),
        })
    }

    /// Has the tree built again if a hidden field has a name such as `page[size]`, or if a flattened
    /// map has refused what such a name was taken to mean.
    pub(super) fn check_bracketed_names(&mut self, error: Option<&FormError>) -> Result<()> {
        let reader = self.root.reader;
        if !reader.tree.has_brackets || !reader.is_pairs(self.root.node) {
            return Ok(());
        }
        let trial = |names: &[_]| {
            let names = std::iter::once(UNDECLARED).chain(names.iter().copied());
            Trial::adding(names.map(|name| (SlotId::ROOT, name)))
        };
        let (sent, control) = (reader.split_names(), self.run(Some(trial(&[])))?);
        let (mut search, mut names) = (Search::all_at_once(sent.clone()), Vec::new());
        while let Some((name, _)) =
            search.next(self, trial, |pass, _| has_changed(pass, &control))?
        {
            names.push(name);
        }
        if let Some(error) = error
            && let Some(Kind::Mismatch(_, expected)) =
                self.pass.complaints.last().map(|last| &last.kind)
            && control.complaints.last().and_then(Complaint::poisoned) == Some(expected)
        {
            let start = error.key() + "[";
            names.extend(sent.iter().filter(|name| name.starts_with(&start)));
        }
        if names.is_empty() {
            return Ok(());
        }
        let names = names.into_iter().map(str::to_owned).collect();
        let error = error
            .cloned()
            .unwrap_or_else(|| FormError::new("have too many names with brackets"));
        Err(error.with_retry(Retry::Names(names)))
    }

    /// A field may have been added to the wrong group, or for a variant that failed after all.
    pub(super) fn undo_needless_choices(&mut self) -> Result<()> {
        for mut choices in std::mem::take(&mut self.tentative) {
            self.swap_choices(&mut choices);
            let pass = self.run(Some(Trial::default()))?;
            if pass.error.is_some() || pass.complaints.len() != self.pass.complaints.len() {
                self.swap_choices(&mut choices);
            }
        }
        Ok(())
    }

    fn swap_choices(&mut self, choices: &mut [(SlotId, Choice)]) {
        for (id, choice) in choices {
            std::mem::swap(&mut self.plan[*id].choice, choice);
        }
    }
}
