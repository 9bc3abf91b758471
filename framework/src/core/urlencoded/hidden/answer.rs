//! Finding the value that a refusal is about, and offering it the next way.

use std::cmp::Reverse;
use std::mem::take;

use super::Search;
use super::failure::Failure;
use super::offer::{Offer, Source};
use super::plan::{Place, Slot, SlotId, Trial};
use super::refusal::{Kind, Pass, Refusal};
use crate::core::urlencoded::error::{FormError, Key, Result};
use crate::core::urlencoded::tree::Node;

/// What has been tried for one alternative.
#[derive(Default)]
pub(super) struct Round<'a> {
    pub(super) refused: Vec<(SlotId, Offer<'a>, Refusal)>,
    /// An unsent checkbox is `false`, so a variant of checkboxes would match anything. Therefore an
    /// alternative gets unsent fields only once the audit has found that it was meant.
    is_meant: bool,
    /// A value that is lost for as long as that alternative fails.
    witness: Option<SlotId>,
    supplied: Option<SlotId>,
}

impl Round<'_> {
    pub(super) fn meant(witness: Option<SlotId>) -> Self {
        Self {
            is_meant: true,
            witness,
            ..Self::default()
        }
    }
}

impl<'a> Search<'_, 'a> {
    /// Changes the plan, or gives up on the alternative that has made this refusal.
    pub(super) fn answer(&mut self, index: usize) -> Result<()> {
        let refusal = self.pass.refusals[index].clone();
        if let Kind::Missing(name) = refusal.kind {
            return self.supply(index, name);
        }
        let id = self.locate(index)?;
        let Slot { value, offer, .. } = self.plan[id];
        let is_of_type = refusal.kind == offer.kind();
        self.round.refused.push((id, offer, refusal));
        // A text that was taken for a list's only item may be the whole list, in JSON.
        let list = self.plan.parent(id).filter(|_| value.is_only_item);
        let is_unsent = matches!(value.node, Node::Absent) && id != SlotId::ROOT;
        if let Some(next) = self.next_offer(id, index)? {
            self.plan.offer(id, next);
        } else if let Some(list) = list
            && Offer::all(self.plan[list].value).contains(&Offer::List(Source::Json))
        {
            self.plan.offer(list, Offer::List(Source::Json));
        } else if is_unsent && self.round.supplied != Some(id) {
            // It was supplied for another alternative.
            self.plan[id].offer = Offer::Omitted;
        } else {
            let failure = self.failure(id, index)?;
            let first = self.round.refused.iter().find(|refused| refused.0 == id);
            let first = first.map_or(offer, |refused| refused.1);
            self.plan[id].offer = match offer {
                _ if is_unsent => Offer::Omitted,
                // The audit needs to see what is inside.
                Offer::List(_) | Offer::Group(_) | Offer::Numbered(_) if !is_of_type => offer,
                _ => first,
            };
            self.has_guessed |= is_unsent;
            self.give_up(Some(failure));
        }
        self.rerun()
    }

    fn give_up(&mut self, failure: Option<Failure>) {
        self.failures.push(failure);
        self.round = Round::default();
    }

    fn next_offer(&mut self, id: SlotId, index: usize) -> Result<Option<Offer<'a>>> {
        let (Slot { value, key, .. }, current) = (&self.plan[id], self.plan[id].offer);
        let (value, refusal) = (*value, self.pass.refusals[index].clone());
        match (current, refusal.kind, value.node) {
            (Offer::Group(source), Kind::Text(_), _) => return Ok(Some(Offer::Numbered(source))),
            (Offer::Group(_) | Offer::List(_), Kind::Other, Node::Map(_) | Node::List(_)) => {
                return Ok(None);
            }
            _ => self.reader.charge(value.node.children().count()),
        }
        let mut ways = Offer::all(value);
        if id != SlotId::ROOT && matches!(key, Key::Index(_)) && value.node.is_blank_text() {
            ways.push(Offer::Omitted);
        } else if self.reader.is_pairs(value.node) {
            ways.push(Offer::Unit);
        }
        for refused in self.round.refused.iter().filter(|refused| refused.0 == id) {
            ways.retain(|&way| way != refused.1);
        }
        for way in ways {
            let may_fit = match (current, way) {
                (Offer::List(Source::Sent), Offer::List(Source::Json))
                | (_, Offer::Text(_) | Offer::Omitted) => true,
                // The type was right. serde would take a number for the index of a variant.
                _ if refusal.kind != current.kind() => false,
                // A struct would take a list, as its fields in order.
                (_, Offer::List(_)) => !self.takes_groups(id, index)?,
                // A unit variant matches a whole query in which the other variants declare nothing.
                (_, Offer::Unit) if self.reader.is_pairs(value.node) => {
                    self.plan.families[0].window.is_none() && self.losses()?.is_empty()
                }
                _ => true,
            };
            if may_fit {
                return Ok(Some(way));
            }
        }
        Ok(None)
    }

    pub(super) fn takes_groups(&mut self, id: SlotId, index: usize) -> Result<bool> {
        let trial = self.try_offer(id, Offer::Group(Source::Empty))?;
        let words = &self.pass.refusals[index].words;
        let mut refusals = trial.refusals.iter();
        Ok(!refusals.any(|it| it.kind == Kind::Group && it.words == *words))
    }

    /// The innermost value that serde had begun to read and had not finished.
    fn locate(&mut self, index: usize) -> Result<SlotId> {
        let kind = self.pass.refusals[index].kind;
        let mut suspects = self.pass.slots.clone();
        suspects.retain(|&id| self.plan[id].offer.kind() == kind);
        // serde makes groups of its own for `flatten`.
        let likeliest = suspects.first().copied().filter(|_| kind != Kind::Group);
        match (likeliest, suspects.len()) {
            (Some(only), 1) => return Ok(only),
            (_, 0) => suspects.clone_from(&self.pass.slots),
            _ => {}
        }
        // serde mostly reads in order, so the search goes on from the value that was refused last.
        let latest = self.round.refused.last().map(|refused| refused.0);
        suspects.sort_by_key(|&id| (Reverse(self.plan[id].value.depth), Some(id) < latest));
        suspects.retain(|&id| id != SlotId::ROOT);
        // A marker may cut an earlier alternative short, which moves the refusal.
        for from_the_end in [false, true] {
            for &id in &suspects {
                if self.recurs(index, (id, Place::After(id)), from_the_end)?
                    && !self.recurs(index, (id, Place::Instead(id)), from_the_end)?
                {
                    return Ok(id);
                }
            }
        }
        Ok(likeliest.unwrap_or(SlotId::ROOT))
    }

    /// Adds a field that was not sent, to be offered as `false`, an empty list and so on.
    fn supply(&mut self, index: usize, name: &'static str) -> Result<()> {
        if self.plan.pin(&self.pass, name) {
            return self.rerun();
        }
        let (is_fatal, witness) = (self.pass.is_fatal(index), self.round.witness);
        if !(take(&mut self.round.is_meant) || is_fatal || self.is_lost_by(witness, index)?) {
            self.give_up(None);
            return Ok(());
        }
        let Some(family) = self.group_that_lacks(index, name)? else {
            let error = FormError::required().inside(Key::Name(name));
            self.give_up(Some(Failure::new(&self.plan, SlotId::ROOT, error)));
            return Ok(());
        };
        // A name outside the window may show that another variant was meant.
        let is_certain = is_fatal || witness.is_some_and(|id| self.plan[id].family == Some(family));
        if !is_certain && self.plan.families[family].window.take().is_some() {
            return self.restart(0, Round::default());
        }
        self.round.supplied = Some(self.plan.add(family, name));
        self.rerun()
    }

    fn group_that_lacks(&mut self, index: usize, name: &'a str) -> Result<Option<usize>> {
        let mut groups = self.pass.families.clone();
        groups.retain(|&id| !self.plan.families[id].is_list && !self.plan.has(id, name));
        if groups.len() == 1 {
            return Ok(groups.pop());
        }
        let mut likeliest = None;
        for family in groups.into_iter().rev() {
            let trial = self.try_names(family, Place::End, &[name])?;
            if !self.pass.recurs_in(&trial, index, false) && !trial.markers().is_empty() {
                // A group that was read to its end has a default for the field.
                let parent = self.plan.families[family].parent;
                if self.recurs(index, (parent, Place::After(parent)), false)? {
                    return Ok(Some(family));
                }
                likeliest = likeliest.or(Some(family));
            }
        }
        Ok(likeliest)
    }

    /// Whether a refusal is still made with a marker under the key of a slot.
    fn recurs(
        &mut self,
        index: usize,
        marker: (SlotId, Place),
        from_the_end: bool,
    ) -> Result<bool> {
        let trial = self.try_markers(&[marker])?;
        Ok(self.pass.recurs_in(&trial, index, from_the_end))
    }

    pub(super) fn try_markers(&mut self, places: &[(SlotId, Place)]) -> Result<Pass> {
        let markers = places.iter().filter_map(|&(id, place)| {
            Some((self.plan[id].family?, place, vec![self.plan[id].key]))
        });
        self.run(Trial {
            markers: markers.collect(),
            offer: None,
        })
    }

    pub(super) fn try_names(&mut self, id: usize, place: Place, names: &[&'a str]) -> Result<Pass> {
        let keys = names.iter().copied().map(Key::Name);
        self.run(Trial {
            markers: vec![(id, place, keys.collect())],
            offer: None,
        })
    }

    pub(super) fn try_offer(&mut self, id: SlotId, offer: Offer<'a>) -> Result<Pass> {
        self.run(Trial {
            markers: Vec::new(),
            offer: Some((id, offer)),
        })
    }
}
