//! Hidden checkboxes, lists and groups that were not sent.

use super::Solver;
use super::answer::Answer;
use super::coercion::Coercion;
use super::offer::PLAIN_FIELD;
use super::plan::{Choice, SlotId};
use super::trial::{Search, Trial};
use crate::core::urlencoded::error::{FormError, Key, Result, Retry};

impl<'a> Solver<'_, 'a> {
    /// Adds a field that was not sent, if its type has a value for that.
    pub(super) fn add_field(
        &mut self,
        index: usize,
        name: &'static str,
        is_thorough: bool,
    ) -> Result<Answer> {
        let reader = self.root.reader;
        let mut failure = FormError::required().inside(Key::Name(name));
        if reader.is_pairs(self.root.node) && reader.is_split(name) {
            return Err(failure.with_retry(Retry::Names(vec![name.to_owned()])));
        }
        if !is_thorough {
            return Ok(Answer::Failed(failure));
        }
        let mut groups = self.plan.ids(|slot| slot.is_group);
        groups.retain(|&group| self.lacks(group, name));
        let is_certain = groups.len() == 1 && self.pass.is_fatal(index);
        let rest = self.plan.keep_sample(&mut groups);
        groups.extend(rest);
        let mut search = Search::from_the_front(groups);
        let trial = |groups: &[SlotId]| Trial::adding(groups.iter().map(|&group| (group, name)));
        while let Some((group, pass)) =
            search.next(self, trial, |pass, own| pass.differs_at(own, index))?
        {
            let coercion = match pass
                .poisoned(index)
                .map(|words| (words, Coercion::all_for(words)))
            {
                Some((PLAIN_FIELD, _)) => None,
                Some((_, coercions))
                    if let [
                        coercion @ (Coercion::Bool
                        | Coercion::List
                        | Coercion::Group
                        | Coercion::Nothing),
                    ] = coercions[..] =>
                {
                    Some(coercion)
                }
                Some(_) => {
                    failure = self
                        .plan
                        .locate(group, FormError::required().inside(Key::Name(name)));
                    search.try_the_rest_at_once();
                    continue;
                }
                None => continue,
            };
            let mut added = vec![self.plan.add(group, name, coercion)];
            let names = self.filled_names(group);
            for other in self.plan.vote_to_add(group, coercion) {
                // The names in a row are what shows that a variant or an `Option` was meant.
                let is_alike = || self.pass.is_fatal(index) || self.filled_names(other) == names;
                if self.plan[other].is_group && self.lacks(other, name) && is_alike() {
                    added.push(self.plan.add(other, name, coercion));
                }
            }
            if !is_certain {
                self.tentative
                    .push(added.into_iter().map(|id| (id, Choice::OMITTED)).collect());
            }
            self.alternatives[index].reset_effort();
            return Ok(Answer::Changed);
        }
        Ok(Answer::Failed(failure))
    }

    fn filled_names(&self, group: SlotId) -> Vec<&'a str> {
        let sent = self.plan.value(group, self.root).unpacked().node.entries();
        let filled = sent.iter().filter(|(_, node)| node.is_filled());
        let mut names: Vec<_> = filled.map(|(name, _)| &**name).collect();
        names.sort_unstable();
        names
    }

    fn lacks(&self, group: SlotId, name: &'a str) -> bool {
        let sent = self.plan.value(group, self.root).unpacked().node.entries();
        let mut added = self.plan[group].added.iter();
        sent.iter().all(|(key, _)| key != name)
            && added.all(|&id| self.plan[id].key != Key::Name(name))
    }
}
