//! What handlers, middleware and catchers need of the route and of the middleware in front of them.

use std::any::TypeId;
use std::collections::HashSet;
use std::fmt;

use crate::core::app::plan::{Entry, Plan};
use crate::core::description::{Declaration, Need, short_name};
use crate::core::pipeline::Link;
use crate::core::routing::pattern::{Capture, OwnedSegment};

/// Something with needs, at one of the places where it runs.
pub(super) struct Consumer<'a> {
    pub(super) declaration: &'a Declaration,
    pub(super) app: usize,
    /// Its own link, if it is a middleware.
    link: Option<&'a Link>,
    place: Place<'a>,
    segments: &'a [OwnedSegment],
    in_front: &'a [Link],
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Entry(&'a Entry),
    Unmatched,
    Catcher,
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entry(entry) => write!(f, "on {}", entry.title()),
            Self::Unmatched => f.write_str("on every request"),
            Self::Catcher => f.write_str("as a catcher, which also runs when no route matches"),
        }
    }
}

pub(super) fn for_each_consumer(plan: &Plan<'_>, mut visit: impl FnMut(&Consumer<'_>)) {
    let own_fallbacks = || {
        plan.fallbacks
            .iter()
            .filter(|fallback| fallback.groups.is_empty())
    };
    for fallback in own_fallbacks() {
        visit_chain(
            &fallback.chain,
            Place::Unmatched,
            &fallback.prefix,
            &mut visit,
        );
    }
    for entry in &plan.entries {
        visit_chain(
            &entry.chain,
            Place::Entry(entry),
            &entry.segments,
            &mut visit,
        );
        visit(&Consumer {
            declaration: &entry.declaration,
            app: entry.app,
            link: None,
            place: Place::Entry(entry),
            segments: &entry.segments,
            in_front: &entry.chain,
        });
    }
    for fallback in own_fallbacks() {
        let catchers = plan.apps[fallback.app].catchers.iter();
        for catcher in catchers.filter(|catcher| catcher.is_enabled) {
            visit(&Consumer {
                declaration: &catcher.declaration,
                app: fallback.app,
                link: None,
                place: Place::Catcher,
                segments: &[fallback.prefix.clone(), catcher.def.scope.full_pattern()].concat(),
                in_front: &fallback.chain,
            });
        }
    }
}

fn visit_chain(
    chain: &[Link],
    place: Place<'_>,
    segments: &[OwnedSegment],
    visit: &mut impl FnMut(&Consumer<'_>),
) {
    for (position, link) in chain.iter().enumerate() {
        visit(&Consumer {
            declaration: &link.stage.declaration,
            app: link.app,
            link: Some(link),
            place,
            segments,
            in_front: &chain[..position],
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
                    format!(" {place}, and no middleware in front provides it; {fix}"),
                ),
                Need::Param(name) if !consumer.has_param(name) => report(
                    format!("{origin} reads the path parameter `:{name}`"),
                    format!(" {place}, where the pattern does not require one; add it"),
                ),
                _ => {}
            }
        }
    });
    problems
}

impl Consumer<'_> {
    fn has_param(&self, name: &str) -> bool {
        let mut captures = Capture::all(self.segments).into_iter();
        captures.any(|known| known.name == name && !known.optional)
    }

    /// Whether a middleware provides the type on every request on which this runs.
    fn is_provided(&self, id: TypeId) -> bool {
        self.in_front.iter().any(|provider| {
            provider.stage.description().wiring.provides.contains(&id)
                && (!provider.conditional || self.link.is_some_and(|own| encloses(provider, own)))
        })
    }
}

fn encloses(outer: &Link, inner: &Link) -> bool {
    let prefixes = outer.stage.prefix.as_ref().zip(inner.stage.prefix.as_ref());
    outer.depth == inner.depth
        && prefixes.is_some_and(|(outer, inner)| outer.covers(inner.as_str()))
}
