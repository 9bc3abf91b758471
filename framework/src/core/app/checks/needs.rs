//! What handlers, middleware and catchers need of the route and of the middleware in front of them.

use std::any::TypeId;
use std::collections::HashSet;
use std::fmt;

use crate::core::app::plan::{Entry, Plan};
use crate::core::description::{Declaration, Need, short_name};
use crate::core::pipeline::Link;
use crate::core::registry::GroupDef;
use crate::core::routing::host;
use crate::core::routing::pattern::OwnedSegment;

/// Something with needs, at one of the places where it runs.
pub(super) struct Consumer<'a> {
    pub(super) declaration: &'a Declaration,
    pub(super) app: usize,
    /// Its own link, if it is a middleware.
    link: Option<&'a Link>,
    place: Place<'a>,
    params: Params<'a>,
    in_front: &'a [Link],
    behind: &'a [Link],
}

/// Where its parameters come from.
#[derive(Clone, Copy)]
struct Params<'a> {
    host: Option<&'static str>,
    segments: &'a [OwnedSegment],
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Entry(&'a Entry),
    Unmatched,
    EmptyGroup(&'static GroupDef),
    /// With its group, if it has one.
    Catcher(Option<&'static GroupDef>),
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entry(entry) => write!(f, "on {}", entry.title()),
            Self::EmptyGroup(group) => write!(f, "in the group `{}`", group.item.site.name),
            Self::Unmatched => f.write_str("on every request"),
            Self::Catcher(_) => f.write_str("as a catcher, which also runs when no route matches"),
        }
    }
}

pub(super) fn for_each_consumer(plan: &Plan<'_>, mut visit: impl FnMut(&Consumer<'_>)) {
    visit_consumers(plan, &mut visit);
}

/// Not generic, so that it is compiled once for all checks.
fn visit_consumers(plan: &Plan<'_>, visit: &mut dyn FnMut(&Consumer<'_>)) {
    let own_fallbacks = || {
        plan.fallbacks
            .iter()
            .filter(|fallback| fallback.groups.is_empty())
    };
    for fallback in own_fallbacks() {
        visit_chain(
            &fallback.chain,
            Place::Unmatched,
            Params {
                host: fallback.host,
                segments: &fallback.prefix,
            },
            visit,
        );
    }
    for entry in &plan.entries {
        let params = Params {
            host: entry.host,
            segments: &entry.segments,
        };
        visit_chain(&entry.chain, Place::Entry(entry), params, visit);
        visit(&Consumer {
            declaration: &entry.declaration,
            app: entry.app,
            link: None,
            place: Place::Entry(entry),
            params,
            in_front: &entry.chain,
            behind: &[],
        });
    }
    for group in &plan.empty_groups {
        let links = plan.all_served().flat_map(|entry| &entry.chain);
        let mut lent = links.filter(|link| !link.areas.is_empty());
        if lent.any(|link| group.chain.iter().any(|own| own.is(link))) {
            let params = Params {
                host: group.host,
                segments: &group.prefix,
            };
            visit_chain(&group.chain, Place::EmptyGroup(group.def), params, visit);
        }
    }
    for fallback in own_fallbacks() {
        let catchers = plan.apps[fallback.app].catchers.iter();
        for catcher in catchers.filter(|catcher| catcher.is_enabled) {
            visit(&Consumer {
                declaration: &catcher.declaration,
                app: fallback.app,
                link: None,
                place: Place::Catcher(catcher.def.scope.group),
                params: Params {
                    host: catcher.def.scope.host().or(fallback.host),
                    segments: &[fallback.prefix.clone(), catcher.def.scope.full_pattern()].concat(),
                },
                in_front: &fallback.chain,
                behind: &[],
            });
        }
    }
}

fn visit_chain(
    chain: &[Link],
    place: Place<'_>,
    params: Params<'_>,
    visit: &mut dyn FnMut(&Consumer<'_>),
) {
    // A group's middleware in front of a mount is checked in the group's own chain.
    for (position, link) in chain
        .iter()
        .enumerate()
        .filter(|(_, link)| link.areas.is_empty())
    {
        visit(&Consumer {
            declaration: &link.stage.declaration,
            app: link.app,
            link: Some(link),
            place,
            params,
            in_front: &chain[..position],
            behind: &chain[position + 1..],
        });
    }
}

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let (mut problems, mut seen) = (Vec::new(), HashSet::new());
    // A middleware is in many chains, and its mistake is reported for the first.
    let mut report = |mistake: String, advice: String| {
        if seen.insert(mistake.clone()) {
            problems.push(mistake + &advice);
        }
    };
    for_each_consumer(plan, |consumer| {
        let (origin, place) = (consumer.declaration, consumer.place);
        let wiring = &origin.description().wiring;
        for problem in &wiring.problems {
            report(
                format!("{origin} is set up wrongly: {problem}"),
                String::new(),
            );
        }
        for need in &wiring.needs {
            match need {
                Need::Middleware { id, name, fix } if !consumer.is_provided(*id) => report(
                    format!("{origin} needs `{}`", short_name(name)),
                    format!(" {place}, and {}", consumer.advice(plan, *id, name, fix)),
                ),
                Need::Param(name) if !consumer.has_param(name) => report(
                    format!("{origin} reads the path parameter `:{name}`"),
                    format!(" {place}, where the pattern does not require one; add it"),
                ),
                _ => {}
            }
        }
        for need in &wiring.optional_needs {
            if let Need::Middleware { id, name, .. } = need
                && !wiring.provides.contains(id)
                && !consumer.in_front.iter().any(|link| provides(link, *id))
                && let Some(provider) = consumer.behind.iter().find(|link| provides(link, *id))
            {
                report(
                    format!("{origin} takes `Option<{}>`", short_name(name)),
                    format!(
                        " {place}, which is always `None`, because {}",
                        reorder(origin, provider)
                    ),
                );
            }
        }
    });
    problems
}

fn provides(link: &Link, id: TypeId) -> bool {
    link.areas.is_empty() && link.stage.description().wiring.provides.contains(&id)
}

fn reorder(consumer: &Declaration, provider: &Link) -> String {
    let (provider, consumer) = (&provider.stage.declaration, consumer.name());
    let name = provider.name();
    let fix = match provider.module() {
        Some(_) => format!(
            "put `{consumer}` after `{name}` in that `middleware(..)` list, or move the routes to a child \
             group and give `{consumer}` to `.wrap_group(..)` for that"
        ),
        None => format!("add `{consumer}` after `{name}`"),
    };
    format!("{provider} provides it only further in; {fix}")
}

impl Consumer<'_> {
    /// `fix` is the general advice, which would do harm where a group already has the middleware.
    fn advice(&self, plan: &Plan<'_>, id: TypeId, name: &str, fix: &str) -> String {
        if let Place::Catcher(group) = self.place {
            let is_caught = |entry: &&Entry| {
                plan.is_within(entry.app, self.app)
                    && group.is_none_or(|group| plan.groups_of(entry).any(|own| own.id == group.id))
            };
            let mut links = plan
                .entries
                .iter()
                .filter(is_caught)
                .flat_map(|entry| &entry.chain);
            if let Some(provider) = links.find(|link| provides(link, id)) {
                return format!(
                    "{} runs only for its own routes; take `Option<{}>` in the catcher, or move the catcher, \
                     those routes and that middleware to an app of their own, and `.nest(..)` it",
                    provider.stage.declaration,
                    short_name(name)
                );
            }
        }
        match self.behind.iter().find(|link| provides(link, id)) {
            Some(provider) => reorder(self.declaration, provider),
            None => format!("no middleware in front provides it; {fix}"),
        }
    }

    fn has_param(&self, name: &str) -> bool {
        let Params { host, segments } = self.params;
        let required = segments.iter().filter(|segment| !segment.is_optional());
        required
            .flat_map(OwnedSegment::names)
            .any(|known| known == name)
            || host.is_some_and(|host| host::position_of(host, name).is_some())
    }

    /// Whether a middleware provides the type on every request on which this runs.
    fn is_provided(&self, id: TypeId) -> bool {
        self.in_front.iter().any(|provider| {
            provides(provider, id)
                && (!provider.conditional || self.link.is_some_and(|own| encloses(provider, own)))
        })
    }
}

/// Whether `outer` runs on every request that `inner` runs on.
fn encloses(outer: &Link, inner: &Link) -> bool {
    let covers_paths = outer.stage.prefix.as_ref().is_none_or(|own| {
        let other = inner.stage.prefix.as_ref();
        outer.depth == inner.depth && other.is_some_and(|other| own.covers(other.as_str()))
    });
    let covers_methods = match &inner.stage.methods {
        Some(methods) => methods
            .iter()
            .all(|method| outer.stage.runs_on(method.as_str())),
        None => outer.stage.methods.is_none(),
    };
    covers_paths && covers_methods
}
