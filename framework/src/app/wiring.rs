//! The checks that only the linked program can make.

use std::any::TypeId;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::plan::{Entry, Plan};
use crate::description::{Need, short_name};
use crate::pipeline::{Link, Stage, States};
use crate::private::{CatcherDef, Segment};
use crate::routing::path::{Prefix, skip_segments};
use crate::routing::pattern::Capture;
use crate::{Description, StatusCode};

pub(super) fn problems(plan: &Plan, states: &States) -> Vec<String> {
    let mut problems = colliding_routes(&plan.entries);
    problems.extend(colliding_catchers(&plan.catchers));
    problems.extend(idle_prefixes(plan));
    problems.extend(unmet_needs(plan, states));
    problems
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
    let line = |index: usize| format!("   {}  {}", entries[index].title(), entries[index].origin());
    let explain = |(first, second)| {
        format!(
            "two routes match the same requests; change the path or method of one:\n{}\n{}",
            line(first),
            line(second)
        )
    };
    pairs.into_iter().map(explain).collect()
}

fn colliding_catchers(catchers: &[&CatcherDef]) -> Vec<String> {
    let mut owners = HashMap::new();
    let collisions = catchers.iter().filter_map(|catcher| {
        let (site, group) = (
            catcher.function.site,
            catcher.scope.group.map(|group| group.site),
        );
        let first = owners.insert((catcher.status, group), site)?;
        let status = catcher
            .status
            .and_then(|code| StatusCode::from_u16(code).ok());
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
                stage.origin,
            )
        })
    })
}

/// Beside a root mount or `/:slug` every prefix covers something, so a typo can only be suspected.
pub(super) fn suspect_prefixes(plan: &Plan) -> impl Iterator<Item = String> {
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
            starts.find(|start| !start.contains([':', '*']) && is_slip(prefix.as_str(), start))?;
        Some(format!(
            "{} runs on \"{}\", which no route names; did you mean \"{meant}\"?",
            stage.origin,
            prefix.as_str(),
        ))
    })
}

/// Whether the two differ in at most two neighbouring characters.
fn is_slip(a: &str, b: &str) -> bool {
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
        let user = User {
            origin: &entry.origin(),
            prefix: None,
            place: &place,
            segments: &entry.segments,
        };
        check.needs(&entry.description, &user, &entry.chain);
    }
    for catcher in &plan.catchers {
        let (origin, segments) = (
            &catcher.function.site.to_string(),
            &catcher.scope.full_pattern(),
        );
        let user = User {
            origin,
            prefix: None,
            place: "as a catcher, which also runs when no route matches",
            segments,
        };
        check.needs(&catcher.function.describe(), &user, &globals);
    }
    let missing_states = check.missing_states.into_iter().map(|((name, _), users)| {
        let users = users.into_iter().collect::<Vec<_>>().join("\n   ");
        let value = name.strip_prefix("State<").and_then(|rest| rest.strip_suffix('>')).unwrap_or(&name);
        format!("nobody supplied `{name}`; call `.state(..)` on the app with a `{value}` itself, which needs no `Arc`. It is needed by:\n   {users}")
    });
    missing_states.chain(check.problems).collect()
}

/// Something with needs, where it stands.
struct User<'a> {
    origin: &'a str,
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
            let user = User {
                origin: &stage.origin,
                prefix: stage.prefix.as_ref(),
                place,
                segments,
            };
            self.needs(&stage.description, &user, &chain[..position]);
        }
    }

    fn needs(&mut self, description: &Description, user: &User<'_>, in_front: &[Link]) {
        let User { origin, place, .. } = user;
        for problem in &description.problems {
            self.report(format!("{origin} is set up wrongly: {problem}"), "");
        }
        for need in &description.needs {
            match need {
                Need::State { id, name } if !self.states.iter().any(|(known, _)| known == id) => {
                    let users = self
                        .missing_states
                        .entry((short_name(name), *id))
                        .or_default();
                    users.insert((*origin).to_owned());
                }
                Need::Middleware { id, name, fix }
                    if !in_front.iter().any(|link| provides(link, *id, user)) =>
                {
                    let advice = format!(" {place}, and no middleware in front provides it; {fix}");
                    self.report(format!("{origin} needs `{}`", short_name(name)), &advice);
                }
                Need::Param(name)
                    if !Capture::all(user.segments)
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

/// Whether `link` provides the type on every request on which `user` runs.
fn provides(link: &Link, id: TypeId, user: &User<'_>) -> bool {
    let encloses_user = || {
        link.stage
            .prefix
            .as_ref()
            .zip(user.prefix)
            .is_some_and(|(outer, inner)| outer.covers(inner.as_str()))
    };
    link.stage.description.provides.contains(&id) && (!link.conditional || encloses_user())
}
