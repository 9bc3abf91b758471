//! Finding every fault of an input that has failed.
//!
//! serde stops at the first fault. So that value gets a *stand-in* which its type takes, such as `0`,
//! and the input is read again, until there is a whole value whose rules can be checked. A rule may
//! look at another field, and an enum's tag decides which fields there are. So all is done once with
//! low stand-ins and once with high ones, and a fault counts only if both find it.
//!
//! A number that overflows its type gets the type's bound as its stand-in. If that breaks a rule, the
//! user is told the rule's bound, which is the one that they must meet.

mod draft;
mod paths;
mod rules;
mod values;

use std::collections::{HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(in crate::core) use self::draft::Draft;
pub use self::draft::is_stand_in;
use self::draft::{Extreme, StandIn};
use self::paths::Place;
pub use self::rules::BrokenRule;
use self::rules::RuleStep;
pub(in crate::core) use self::values::{Values, values_of};
use super::error::{FormError, Result, Step, spell};
use super::input::Input;
use super::message::FormMessage;
use super::tree::{Node, Tree};

/// No further reading starts once this many values are unreadable, or this many nodes have been read.
const MAX_UNREADABLE: usize = 100;
const MAX_WORK: usize = 500_000;

/// A long list can break a rule once for every few bytes, and a long key is in the path of every
/// fault below it. The answer must not dwarf the input.
const MAX_LISTED: usize = 1000;
const MAX_LISTED_BYTES: usize = 128 * 1024;

/// Reads a draft as the type, and returns a function that checks the rules of the value.
type Read<'f, 'r> = &'f dyn Fn(&Draft) -> Result<Box<dyn FnOnce() -> Vec<BrokenRule> + 'r>>;

#[derive(Clone, Debug)]
pub(in crate::core) struct Fault {
    /// The name of the input, which is empty for the form as a whole.
    pub(in crate::core) name: String,
    /// The path in a 422, which also tells which item of a list is meant.
    pub(in crate::core) field: String,
    pub(in crate::core) message: FormMessage,
}

#[derive(Default)]
pub(in crate::core) struct Findings {
    pub(in crate::core) values: Values,
    pub(in crate::core) faults: Vec<Fault>,
    /// What is wrong with the first value that could not be read, for the developer of the client.
    pub(in crate::core) unreadable: Option<String>,
    /// Whether a limit has ended the list.
    pub(in crate::core) is_cut_short: bool,
}

impl Findings {
    /// The rules that a value breaks which was not read from a tree.
    pub(in crate::core) fn of_rules(input: Input<'_>, broken: Vec<BrokenRule>) -> Self {
        let root = Tree::build(input, None).map_or(Node::Absent, |tree| tree.root);
        let mut findings = Self {
            values: values::collect(input, &root, &HashSet::new()),
            ..Self::default()
        };
        findings.add_rules(&root, &[], broken);
        findings
    }

    /// `root` has the stand-ins in it.
    fn add_rules(&mut self, root: &Node<'_>, stand_ins: &[StandIn], broken: Vec<BrokenRule>) {
        self.is_cut_short |= broken.len() > MAX_LISTED;
        let (mut bytes, mut listed) = (0, HashSet::new());
        for BrokenRule { path, message } in broken.into_iter().take(MAX_LISTED) {
            let is_guessed = matches!(path.last(), Some(RuleStep::Field(_)));
            let path = paths::as_sent(root, &path);
            let field = spell(&path, true);
            bytes += field.len() + message.to_string().len();
            let place = Place::find(root, path);
            // A field that is sent under quite another name may be one with a stand-in.
            let is_unknown = is_guessed && place.node.is_none();
            let is_affected = |it| is_unknown || affects(it, &place.path, &message);
            if !stand_ins.iter().any(is_affected) {
                let is_empty = place.is_blank() || place.node.is_none() && !is_guessed;
                let message = if is_empty && is_about_absence(&message) {
                    FormMessage::REQUIRED
                } else {
                    message
                };
                if listed.insert((field.clone(), message.clone())) {
                    let name = place.name;
                    self.faults.push(Fault {
                        name,
                        field,
                        message,
                    });
                }
            }
            if bytes > MAX_LISTED_BYTES {
                self.is_cut_short = true;
                break;
            }
        }
    }
}

/// Whether a blank value breaks this rule for no other reason than that it is blank.
fn is_about_absence(message: &FormMessage) -> bool {
    ![None, FormMessage::MISMATCH.id(), FormMessage::TOO_LONG.id()].contains(&message.id())
}

/// Whether the rule is about a stand-in, is about something around one, or compares with one.
fn affects(stand_in: &StandIn, path: &[Step], message: &FormMessage) -> bool {
    let own = match (&stand_in.path[..], &stand_in.text) {
        // The later items have moved.
        ([list @ .., Step::Index(_)], None) => list,
        (own, _) => own,
    };
    let is_compared = matches!(
        (own.last(), message.variable("field")),
        (Some(Step::Name(sent)), Some(other)) if paths::are_alike(sent, other)
    );
    is_compared || own.starts_with(path) || path.starts_with(own)
}

/// Fails if the input is malformed or past a limit.
#[cold]
pub(in crate::core) fn examine(
    input: Input<'_>,
    first: Option<FormError>,
    read: Read<'_, '_>,
) -> Result<Findings> {
    let mut root = Tree::build(input, None)?.root;
    let mut low = Survey::of(&root, Extreme::Low, 0, first.clone(), read)?;
    let stand_ins = &low.draft.stand_ins;
    // The first fault was found without any stand-in.
    let may_be_due_to_variant =
        low.unreadable.len() > 1 && stand_ins.iter().any(|it| it.is_variant);
    let has_overflow =
        (low.unreadable.iter()).any(|it| Extreme::High.bound_in(&it.advice()).is_some());
    let mut bounds = HashMap::new();
    if may_be_due_to_variant || has_overflow || !stand_ins.is_empty() && !low.broken.is_empty() {
        let high = Survey::of(&root, Extreme::High, low.draft.work.get(), first, read)?;
        bounds.extend(low.bounds_of_rules(&root, Extreme::Low));
        bounds.extend(high.bounds_of_rules(&root, Extreme::High));
        let confirmed: HashSet<_> = high.broken.iter().collect();
        low.broken.retain(|rule| confirmed.contains(rule));
        let keys: HashSet<_> = high.unreadable.iter().map(FormError::key).collect();
        low.unreadable
            .retain(|error| high.is_cut_short || keys.contains(&error.key()));
        low.is_cut_short |= high.is_cut_short;
    }
    let mut findings = Findings {
        values: values::collect(input, &root, &low.draft.lists.borrow()),
        faults: Vec::new(),
        unreadable: low.unreadable.first().map(|error| error.summary(input)),
        is_cut_short: low.is_cut_short,
    };
    findings.faults.extend(low.unreadable.iter().map(|error| {
        let place = Place::find(&root, error.path_in_tree());
        Fault {
            message: if place.is_blank() {
                FormMessage::REQUIRED
            } else {
                let advice = error.advice();
                bounds.remove(&(place.path, advice.id())).unwrap_or(advice)
            },
            name: place.name,
            field: error.field(input.is_json()),
        }
    }));
    low.draft.apply(&mut root);
    findings.add_rules(&root, &low.draft.stand_ins, low.broken);
    Ok(findings)
}

/// The faults that one kind of stand-ins brings to light.
#[derive(Default)]
struct Survey {
    draft: Draft,
    unreadable: Vec<FormError>,
    broken: Vec<BrokenRule>,
    is_cut_short: bool,
}

impl Survey {
    fn of(
        root: &Node<'_>,
        extreme: Extreme,
        work: usize,
        mut first: Option<FormError>,
        read: Read<'_, '_>,
    ) -> Result<Self> {
        let mut survey = Self::default();
        survey.draft.work.set(work);
        while survey.unreadable.len() < MAX_UNREADABLE && survey.draft.work.get() < MAX_WORK {
            survey.draft.hidden_work.set(0);
            match first.take().map_or_else(|| read(&survey.draft), Err) {
                Ok(check) if survey.draft.stand_ins.is_empty() => survey.broken = check(),
                // A rule may divide by a stand-in, and the user is not to blame for that.
                Ok(check) => {
                    survey.broken = catch_unwind(AssertUnwindSafe(check)).unwrap_or_default();
                }
                Err(error) if error.is_malformed() => return Err(error),
                Err(error) => {
                    if survey.get_past(root, error, extreme) {
                        continue;
                    }
                }
            }
            return Ok(survey);
        }
        survey.is_cut_short = true;
        Ok(survey)
    }

    /// The broken rules that set a bound at this extreme, by their path and the id of their message.
    fn bounds_of_rules(
        &self,
        root: &Node<'_>,
        extreme: Extreme,
    ) -> HashMap<(Vec<Step>, Option<&'static str>), FormMessage> {
        let rules = self.broken.iter().take(MAX_LISTED);
        rules
            .filter(|rule| extreme.bound_in(&rule.message).is_some())
            .map(|BrokenRule { path, message }| {
                ((paths::as_sent(root, path), message.id()), message.clone())
            })
            .collect()
    }

    /// Changes the draft so that the next reading gets further. Returns `false` if nothing can.
    fn get_past(&mut self, root: &Node<'_>, error: FormError, extreme: Extreme) -> bool {
        let (variants, stand_ins) = (error.variants(), &mut self.draft.stand_ins);
        let mut path = error.path_in_tree();
        let bound = extreme.bound_in(&error.advice()).map(str::to_owned);
        let around = stand_ins.iter().rposition(|it| path.starts_with(&it.path));
        if let Some(stand_in) = around.map(|at| &mut stand_ins[at]) {
            let (length, text) = (stand_in.path.len(), stand_in.text.as_deref());
            match (text, path.get(length)) {
                // A blank passes for a struct, whose fields then need stand-ins of their own.
                (Some(""), Some(Step::Name(_))) => path.truncate(length + 1),
                (Some(_), _) => {
                    stand_in.advance(variants, extreme);
                    return true;
                }
                // The value cannot be left out, so what contains it has to go.
                (None, _) => path.truncate(length - 1),
            }
        } else {
            path = Place::find(root, path).path;
            // An error about something with a stand-in inside may be due to that.
            let is_around = stand_ins.iter().any(|it| it.path.starts_with(&path));
            // With a value missing, an untagged enum may blame a variant that was not meant.
            let has_gap = stand_ins
                .iter()
                .any(|it| it.text.as_deref().is_none_or(str::is_empty));
            if !(is_around || has_gap && error.is_chosen()) {
                self.unreadable.push(error);
            }
        }
        if path.is_empty() {
            return false;
        }
        // If it was a stand-in already, its next text is due.
        let known = stand_ins.iter().position(|it| it.path == path);
        let mut stand_in = match known {
            Some(at) => stand_ins.remove(at),
            None => StandIn::new(path, extreme, bound),
        };
        stand_in.advance(variants, extreme);
        stand_ins.retain(|it| !it.path.starts_with(&stand_in.path));
        stand_ins.push(stand_in);
        true
    }
}
