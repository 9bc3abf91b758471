//! Changing the plan so that a complaint goes away.

use super::Solver;
use super::complaint::{Complaint, Found, Kind};
use super::offer::PLAIN_FIELD;
use super::plan::{Choice, Slot, SlotId};
use super::trial::{Search, Trial};
use super::wish::{Offer, Wish};
use crate::core::urlencoded::error::{FormError, Key, Result, Retry};
use crate::core::urlencoded::tree::Node;

/// What has been tried for one variant, one flattened `Option`, or the value as a whole.
#[derive(Default)]
pub(super) struct Alternative {
    /// Each slot, with what was expected of it and the choices that were made for that.
    tried: Vec<(SlotId, Option<String>, Vec<Choice>)>,
    unanswerable: Vec<Complaint>,
    /// Why it cannot read the input.
    pub(super) failure: Option<FormError>,
    effort: Effort,
}

/// An unsent checkbox is `false`, so a variant of checkboxes would match anything. Therefore an
/// alternative gets unsent fields only when the input shows that it was meant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Effort {
    #[default]
    Usual,
    Insisting,
    Exhausted,
}

impl Alternative {
    pub(super) fn is_exhausted(&self) -> bool {
        self.effort == Effort::Exhausted
    }

    fn tried(&mut self, id: SlotId, expected: Option<&str>) -> &mut Vec<Choice> {
        let is_same =
            |(slot, words, _): &(_, Option<String>, _)| *slot == id && words.as_deref() == expected;
        let position = self.tried.iter().position(is_same).unwrap_or_else(|| {
            self.tried
                .push((id, expected.map(str::to_owned), Vec::new()));
            self.tried.len() - 1
        });
        &mut self.tried[position].2
    }
}

enum Answer {
    Changed,
    Failed(FormError),
    /// Something else wants the slot in another way.
    Overridden,
}

impl<'a> Solver<'_, 'a> {
    /// Answers the first complaint that can be answered, if there is one.
    pub(super) fn answer_a_complaint(&mut self) -> Result<bool> {
        let count = self.pass.complaints.len();
        if count == 0 {
            return Ok(false);
        }
        if self.alternatives.len() < count {
            self.alternatives.resize_with(count, Alternative::default);
        }
        let mut offers = Offers::of(self);
        for index in 0..count {
            let complaint = self.pass.complaints[index].clone();
            if self.alternatives[index].unanswerable.contains(&complaint) {
                continue;
            }
            let insists =
                self.alternatives[index].effort == Effort::Insisting || self.pass.is_fatal(index);
            let answer = match &complaint.kind {
                Kind::Mismatch(found, expected) => {
                    let candidates = offers.candidates(self, *found, expected);
                    let is_converted = !candidates.is_empty() && offers.is_converted(*found);
                    match self.find_mismatch(index, *found, expected, candidates)? {
                        Some(id) => self.convert(index, id, expected),
                        // Whatever had it converted reads it first, and so hides it from a trial.
                        None if is_converted => Answer::Overridden,
                        None if insists || offers.may_have_numbered_keys => {
                            self.number_keys(index)?
                        }
                        None => Answer::Failed(self.error_of(index, SlotId::ROOT)),
                    }
                }
                Kind::Missing(name) => self.add_field(index, name, insists)?,
                _ if insists || offers.has_second_choices => self.replace_culprit(index)?,
                _ => Answer::Failed(self.error_of(index, SlotId::ROOT)),
            };
            let alternative = &mut self.alternatives[index];
            match answer {
                Answer::Changed => {
                    // What follows depends on how this one ends.
                    self.alternatives.truncate(index + 1);
                    return Ok(true);
                }
                Answer::Failed(error) => {
                    alternative.failure.get_or_insert(error);
                    if insists {
                        alternative.effort = Effort::Exhausted;
                    }
                }
                Answer::Overridden if alternative.failure.is_some() => {}
                Answer::Overridden => return Err(conflict(&complaint)),
            }
            self.alternatives[index].unanswerable.push(complaint);
        }
        Ok(false)
    }

    /// Has an alternative tried again, with every means.
    pub(super) fn insist(&mut self, index: usize) {
        self.alternatives.truncate(index);
        self.alternatives.push(Alternative {
            effort: Effort::Insisting,
            ..Alternative::default()
        });
    }

    /// The complaint as an error about a slot.
    fn error_of(&self, index: usize, id: SlotId) -> FormError {
        match &self.pass.error {
            Some(error) if self.pass.is_fatal(index) && error.depth() > 0 => error.clone(),
            _ => self.plan.locate(
                id,
                FormError::new(self.pass.complaints[index].message.clone()),
            ),
        }
    }

    fn convert(&mut self, index: usize, id: SlotId, expected: &str) -> Answer {
        let Slot {
            choice: current,
            offered,
            ..
        } = self.plan[id];
        let tried = self.alternatives[index].tried(id, Some(expected)).clone();
        if tried.last().is_some_and(|&last| last != current) {
            return Answer::Overridden;
        }
        let wishes = Wish::all_for(expected);
        let mut refusal = None;
        for choice in self.choices(id, &wishes) {
            match self.plan.offer(id, choice, self.root) {
                Ok(offer)
                    if Some(offer.found()) == offered && choice.reading == current.reading => {}
                Ok(_) if tried.contains(&choice) => {}
                Ok(_) => {
                    self.alternatives[index]
                        .tried(id, Some(expected))
                        .push(choice);
                    self.plan.choose(id, choice, self.root);
                    return Answer::Changed;
                }
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        if self.omit(index, id) || self.unpack_parent(id) {
            return Answer::Changed;
        }
        self.plan[id].is_refused = true;
        let is_invalid = matches!(self.plan[id].node, Node::Invalid(_));
        Answer::Failed(match refusal.filter(|_| wishes.len() == 1 || is_invalid) {
            Some(error) => self.plan.locate(id, error),
            None => self.error_of(index, id),
        })
    }

    /// Each wish for the node itself, and then for the JSON that it holds.
    fn choices(&self, id: SlotId, wishes: &[Wish]) -> Vec<Choice> {
        let choice = |wish, reading| Choice {
            wish: Some(wish),
            reading,
            is_omitted: false,
        };
        let json = self.root.reader.readings(self.plan[id].node).first();
        let takes_json = |wish: &&Wish| match json {
            Some(Node::Map(_)) => **wish == Wish::Group,
            _ => false,
        };
        let own = wishes.iter().map(|&wish| choice(wish, None));
        own.chain(
            wishes
                .iter()
                .filter(takes_json)
                .map(|&wish| choice(wish, Some(0))),
        )
        .collect()
    }

    /// Leaves out a blank item of a list, or a field that was added for another alternative.
    fn omit(&mut self, index: usize, id: SlotId) -> bool {
        let slot = &self.plan[id];
        let is_in_tuple = slot
            .parent
            .is_some_and(|list| self.plan[list].choice.wish == Some(Wish::Tuple));
        let may_go = match slot.node {
            Node::Absent => slot.parent.is_some() && self.alternatives[index].failure.is_none(),
            _ => is_blank_item(slot) && !is_in_tuple,
        };
        if may_go {
            self.plan.choose(id, Choice::OMITTED, self.root);
        }
        may_go
    }

    /// A text was taken for a list's only item, and may be the whole list in JSON.
    fn unpack_parent(&mut self, id: SlotId) -> bool {
        let Slot { parent, node, .. } = self.plan[id];
        let list = parent.filter(|&list| self.plan[list].node.address() == node.address());
        let Some((list, [Node::List(_)])) =
            list.map(|list| (list, self.root.reader.readings(node)))
        else {
            return false;
        };
        let choice = Choice {
            reading: Some(0),
            ..self.plan[list].choice
        };
        self.plan.choose(list, choice, self.root);
        true
    }

    /// For a mismatch that is about no value, and so may be about the key of a map.
    fn number_keys(&mut self, index: usize) -> Result<Answer> {
        self.root.reader.workspace().charge(self.plan.len())?;
        let Some(entry) = self.find_key(&self.pass.complaints[index].kind) else {
            return self.replace_culprit(index);
        };
        let column = self.plan[self.plan[entry].parent.unwrap_or(entry)].column;
        Ok(if self.plan.numbered.insert(column) {
            Answer::Changed
        } else {
            Answer::Failed(self.error_of(index, entry))
        })
    }

    /// For a type that refuses the content of a text, such as a date or an enum.
    fn replace_culprit(&mut self, index: usize) -> Result<Answer> {
        let id = self.find_culprit(index)?;
        if self.omit(index, id) || self.unpack_parent(id) {
            return Ok(Answer::Changed);
        }
        let readings = self.root.reader.readings(self.plan[id].node).len();
        let tried = self.alternatives[index].tried(id, None);
        // The last step goes back to the text as it was sent.
        if readings == 0 || tried.len() > readings {
            return Ok(Answer::Failed(self.error_of(index, id)));
        }
        let choice = Choice {
            reading: Some(tried.len()).filter(|&next| next < readings),
            ..Choice::default()
        };
        tried.push(choice);
        let changed = self.plan.choose(id, choice, self.root).into_iter();
        self.doubts
            .push(changed.map(|(id, _)| (id, Choice::default())).collect());
        Ok(Answer::Changed)
    }

    /// Adds a field that was not sent, if its type has a value for that.
    fn add_field(&mut self, index: usize, name: &'static str, insists: bool) -> Result<Answer> {
        let reader = self.root.reader;
        let mut failure = FormError::required().inside(Key::Name(name));
        if reader.is_pairs(self.root.node) && reader.is_split(name) {
            return Err(failure.with_retry(Retry::Names(vec![name.to_owned()])));
        }
        if !insists {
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
            let wish = match pass
                .poisoned(index)
                .map(|words| (words, Wish::all_for(words)))
            {
                Some((PLAIN_FIELD, _)) => None,
                Some((_, wishes))
                    if let [wish @ (Wish::Bool | Wish::List | Wish::Group | Wish::Nothing)] =
                        wishes[..] =>
                {
                    Some(wish)
                }
                Some(_) => {
                    failure = self
                        .plan
                        .locate(group, FormError::required().inside(Key::Name(name)));
                    continue;
                }
                None => continue,
            };
            let mut added = vec![self.plan.add(group, name, wish)];
            for other in self.plan.vote_to_add(group, wish) {
                if self.plan[other].is_group && self.lacks(other, name) {
                    added.push(self.plan.add(other, name, wish));
                }
            }
            if !is_certain {
                self.doubts
                    .push(added.into_iter().map(|id| (id, Choice::OMITTED)).collect());
            }
            self.alternatives[index].effort = Effort::Usual;
            return Ok(Answer::Changed);
        }
        Ok(Answer::Failed(failure))
    }

    fn lacks(&self, group: SlotId, name: &'a str) -> bool {
        let sent = self.plan.value(group, self.root).unpacked().node.entries();
        let mut added = self.plan[group].added.iter();
        sent.iter().all(|(key, _)| key != name)
            && added.all(|&id| self.plan[id].key != Key::Name(name))
    }
}

fn is_blank_item(slot: &Slot<'_>) -> bool {
    matches!(slot.key, Key::Index(_)) && slot.parent.is_some() && slot.node.is_blank_text()
}

fn conflict(complaint: &Complaint) -> FormError {
    FormError::new(format!(
        "two flattened parts of the struct read one name as different types ({}); declare it in \
         only one of them, or collect the other fields as `serde_json::Value`",
        complaint.message
    ))
}

/// What the latest pass has offered.
struct Offers {
    sorted: Vec<(Found, SlotId)>,
    /// Mismatches that no slot could be converted for.
    hopeless: Vec<(Found, String)>,
    /// Whether any text has another reading, or could be left out.
    has_second_choices: bool,
    may_have_numbered_keys: bool,
}

impl Offers {
    fn of(solver: &Solver<'_, '_>) -> Self {
        let (plan, reader) = (&solver.plan, solver.root.reader);
        let ids = plan.ids(|slot| slot.offered.is_some());
        let slots = || ids.iter().map(|&id| &plan[id]);
        let mut sorted: Vec<_> = ids
            .iter()
            .filter_map(|&id| Some((plan[id].offered?, id)))
            .collect();
        sorted.sort_unstable();
        Self {
            sorted,
            hopeless: Vec::new(),
            has_second_choices: slots()
                .any(|slot| is_blank_item(slot) || !reader.readings(slot.node).is_empty()),
            may_have_numbered_keys: slots()
                .any(|slot| matches!(slot.key, Key::Name(name) if name.parse::<i128>().is_ok())),
        }
    }

    /// Whether only a choice can have made what was found. JSON has numbers of its own.
    fn is_converted(&self, found: Found) -> bool {
        let literal = self
            .sorted
            .binary_search_by_key(&Found::None, |&(offered, _)| offered);
        matches!(found, Found::Integer | Found::Float | Found::Bool) && literal.is_err()
    }

    /// The slots that a mismatch could be about. It takes passes to tell them apart, which are
    /// spent only if one of them could be converted.
    fn candidates(&mut self, solver: &Solver<'_, '_>, found: Found, expected: &str) -> Vec<SlotId> {
        if found == Found::None
            || self
                .hopeless
                .iter()
                .any(|(known, words)| *known == found && words == expected)
        {
            return Vec::new();
        }
        let rest = &self.sorted[self.sorted.partition_point(|&(offered, _)| offered < found)..];
        let ids: Vec<_> = rest
            .iter()
            .map_while(|&(offered, id)| (offered == found).then_some(id))
            .collect();
        let wishes = Wish::all_for(expected);
        let is_new = |offer: Offer<'_>| offer.found() != found;
        let could_change = |&id: &SlotId| {
            let mut choices = solver.choices(id, &wishes).into_iter();
            is_blank_item(&solver.plan[id])
                || choices
                    .any(|choice| solver.plan.offer(id, choice, solver.root).is_ok_and(is_new))
        };
        if ids.len() > 16 && !ids.iter().any(could_change) {
            self.hopeless.push((found, expected.to_owned()));
            return Vec::new();
        }
        ids
    }
}
