//! The checks that only the linked program can make.

use std::any::TypeId;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::plan::{Entry, Plan, PlannedCatcher};
use crate::core::description::{Declaration, Need, short_name};
use crate::core::pipeline::{Link, Stage, States};
use crate::core::routing::path::{Prefix, skip_segments};
use crate::core::routing::pattern::{Capture, Segment};

pub(super) fn problems(plan: &Plan, states: &States) -> Vec<String> {
    let mut problems = colliding_routes(&plan.entries);
    problems.extend(colliding_catchers(&plan.catchers));
    problems.extend(idle_prefixes(plan));
    problems.extend(unmet_needs(plan, states));
    problems
}

/// What is probably a mistake, but does not keep the app from starting.
pub(super) fn warnings(plan: &Plan) -> Vec<String> {
    let declared = plan.declarations().flat_map(|declaration| {
        let warnings = declaration.description().wiring.warnings.iter();
        warnings.map(move |warning| format!("{declaration}: {warning}"))
    });
    let declared: BTreeSet<_> = declared.collect();
    suspect_prefixes(plan).chain(declared).collect()
}

fn colliding_routes(entries: &[Entry]) -> Vec<String> {
    let mut owners = HashMap::new();
    let mut pairs = BTreeSet::new();
    for (index, entry) in entries.iter().enumerate() {
        for shape in &entry.shapes {
            let owner = *owners
                .entry((entry.host, entry.method(), shape))
                .or_insert(index);
            pairs.extend((owner != index).then_some((owner, index)));
        }
    }
    let line = |index: usize| {
        format!(
            "   {}  {}",
            entries[index].title(),
            entries[index].declaration
        )
    };
    let explain = |(first, second)| {
        format!(
            "two routes match the same requests; change the path or method of one:\n{}\n{}",
            line(first),
            line(second)
        )
    };
    pairs.into_iter().map(explain).collect()
}

fn colliding_catchers(catchers: &[PlannedCatcher]) -> Vec<String> {
    let mut owners = HashMap::new();
    let collisions = catchers.iter().filter_map(|catcher| {
        let (site, group, status) = (&catcher.declaration, catcher.group(), catcher.status());
        let first = owners.insert((status, group), site)?;
        let errors = status.map_or("every error".to_owned(), |status| status.to_string());
        let place = group.map_or(String::new(), |group| {
            format!(" in the group `{}`", group.name)
        });
        Some(format!(
            "two catchers take {errors}{place}; keep one:\n   {first}\n   {site}"
        ))
    });
    collisions.collect()
}

fn links_to<'a>(plan: &'a Plan, stage: &'a Arc<Stage>) -> impl Iterator<Item = &'a Link> {
    let links = plan.entries.iter().flat_map(|entry| &entry.chain);
    links.filter(move |link| Arc::ptr_eq(&link.stage, stage))
}

fn idle_prefixes(plan: &Plan) -> impl Iterator<Item = String> {
    plan.globals.iter().filter_map(|stage| {
        let prefix = stage
            .prefix
            .as_ref()
            .filter(|prefix| !prefix.as_str().is_empty())?
            .as_str();
        links_to(plan, stage).next().is_none().then(|| {
            format!(
                "{} runs on \"{prefix}\", where there is no route or mount; \
                 check the spelling, or the routes that it should guard are open",
                stage.declaration,
            )
        })
    })
}

/// Beside a root mount or `/:slug` every prefix covers something, so a typo can only be suspected.
fn suspect_prefixes(plan: &Plan) -> impl Iterator<Item = String> {
    plan.globals.iter().filter_map(|stage| {
        let prefix = stage.prefix.as_ref()?;
        if links_to(plan, stage).any(|link| !link.conditional) {
            return None;
        }
        let depth = prefix.segments().count();
        let mut starts = plan.entries.iter().filter_map(|entry| {
            entry
                .pattern
                .strip_suffix(skip_segments(&entry.pattern, depth))
        });
        let meant =
            starts.find(|start| !start.contains([':', '*']) && is_typo(prefix.as_str(), start))?;
        Some(format!(
            "{} runs on \"{}\", which no route names; did you mean \"{meant}\"?",
            stage.declaration,
            prefix.as_str(),
        ))
    })
}

/// Whether the two differ in at most two neighbouring characters.
fn is_typo(a: &str, b: &str) -> bool {
    let start = a.bytes().zip(b.bytes()).take_while(|(x, y)| x == y).count();
    let end = a
        .bytes()
        .skip(start)
        .rev()
        .zip(b.bytes().skip(start).rev())
        .take_while(|(x, y)| x == y)
        .count();
    a != b && a.len().max(b.len()) - start - end <= 2
}

fn unmet_needs(plan: &Plan, states: &States) -> Vec<String> {
    let mut check = NeedsCheck {
        states,
        missing_states: BTreeMap::new(),
        seen: HashSet::new(),
        problems: Vec::new(),
    };
    let globals = plan.unmatched_chain();
    check.chain(&globals, &[], "on every request");
    for entry in &plan.entries {
        let place = format!("on {}", entry.title());
        check.chain(&entry.chain, &entry.segments, &place);
        let consumer = Consumer {
            declaration: &entry.declaration,
            prefix: None,
            place: &place,
            segments: &entry.segments,
        };
        check.needs(&consumer, &entry.chain);
    }
    for catcher in &plan.catchers {
        let segments = &catcher.def.scope.full_pattern();
        let consumer = Consumer {
            declaration: &catcher.declaration,
            prefix: None,
            place: "as a catcher, which also runs when no route matches",
            segments,
        };
        check.needs(&consumer, &globals);
    }
    let missing_states = check.missing_states.into_iter().map(|((name, _), consumers)| {
        let consumers = consumers.into_iter().collect::<Vec<_>>().join("\n   ");
        format!("nobody supplied `State<{name}>`; call `.state(..)` on the app with a `{name}` itself, which needs no `Arc`. It is needed by:\n   {consumers}")
    });
    missing_states.chain(check.problems).collect()
}

/// Something with needs, where it stands.
struct Consumer<'a> {
    declaration: &'a Declaration,
    prefix: Option<&'a Prefix>,
    place: &'a str,
    segments: &'a [Segment],
}

struct NeedsCheck<'a> {
    states: &'a States,
    missing_states: BTreeMap<(String, TypeId), BTreeSet<String>>,
    /// A middleware is in many chains, and its mistake is reported for the first.
    seen: HashSet<String>,
    problems: Vec<String>,
}

impl NeedsCheck<'_> {
    fn chain(&mut self, chain: &[Link], segments: &[Segment], place: &str) {
        for (position, Link { stage, .. }) in chain.iter().enumerate() {
            let consumer = Consumer {
                declaration: &stage.declaration,
                prefix: stage.prefix.as_ref(),
                place,
                segments,
            };
            self.needs(&consumer, &chain[..position]);
        }
    }

    fn needs(&mut self, consumer: &Consumer<'_>, in_front: &[Link]) {
        let (origin, place) = (consumer.declaration, consumer.place);
        let description = &origin.description().wiring;
        for problem in &description.problems {
            self.report(format!("{origin} is set up wrongly: {problem}"), "");
        }
        for need in &description.needs {
            match need {
                Need::State { id, name } if !self.states.iter().any(|(known, _)| known == id) => {
                    let consumers = self
                        .missing_states
                        .entry((short_name(name), *id))
                        .or_default();
                    consumers.insert(origin.to_string());
                }
                Need::Middleware { id, name, fix }
                    if !in_front.iter().any(|link| provides(link, *id, consumer)) =>
                {
                    let advice = format!(" {place}, and no middleware in front provides it; {fix}");
                    self.report(format!("{origin} needs `{}`", short_name(name)), &advice);
                }
                Need::Param(name)
                    if !Capture::all(consumer.segments)
                        .iter()
                        .any(|known| known.name == *name && !known.optional) =>
                {
                    let advice =
                        format!(" {place}, where the pattern does not require one; add it");
                    self.report(
                        format!("{origin} reads the path parameter `:{name}`"),
                        &advice,
                    );
                }
                _ => {}
            }
        }
    }

    fn report(&mut self, mistake: String, advice: &str) {
        if self.seen.insert(mistake.clone()) {
            self.problems.push(mistake + advice);
        }
    }
}

/// Whether `link` provides the type on every request on which `consumer` runs.
fn provides(link: &Link, id: TypeId, consumer: &Consumer<'_>) -> bool {
    let encloses_consumer = || {
        link.stage
            .prefix
            .as_ref()
            .zip(consumer.prefix)
            .is_some_and(|(outer, inner)| outer.covers(inner.as_str()))
    };
    link.stage.description().wiring.provides.contains(&id)
        && (!link.conditional || encloses_consumer())
}
