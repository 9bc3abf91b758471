//! Puts a mount behind the middleware of each guarded group or nested app below whose prefix it answers.
//!
//! Otherwise files at `/` would serve `admin/report.txt` to anyone, beside a guarded group `/admin`.

use std::mem::take;
use std::sync::Arc;

use super::chains::{self, Stages};
use super::{Entry, Plan, apps, groups, host_of};
use crate::core::pipeline::{Area, Link, Stage};
use crate::core::registry::GroupDef;
use crate::core::routing::path::{self, Prefix};
use crate::core::routing::pattern::{self, Overlap, OwnedSegment, Segment, Step};
use crate::core::sort;
use crate::{Description, Error, Middleware, Next, Request, Response, Result};

/// Puts each mount, wildcard route and middleware that answers behind the guards of the paths that it answers.
pub(super) fn guard_what_answers(plan: &mut Plan<'_>, stages: &mut Stages) {
    let claims = claims(plan, stages);
    let (mut entries, mut answering) = (take(&mut plan.entries), take(&mut plan.answering));
    for entry in &mut answering {
        guard(plan, entry, claims.iter());
        let own = entry.chain.iter().position(|link| entry.is_made_from(link));
        entry.chain.truncate(own.unwrap_or(0));
    }
    // A middleware answers from the chain of a route or a fallback, so these need the same guards.
    let lent_to = |chain: &[Link]| -> Vec<Link> {
        let own = answering
            .iter()
            .filter(|entry| chain.iter().any(|link| entry.is_made_from(link)));
        let links = own.flat_map(|entry| &entry.chain);
        links
            .filter(|link| !link.areas.is_empty())
            .cloned()
            .collect()
    };
    for entry in &mut entries {
        let (is_mount, lent) = (entry.route().is_none(), lent_to(&entry.chain));
        let is_lent = |claim: &Claim| {
            lent.iter()
                .flat_map(|link| &link.areas)
                .any(|area| Arc::ptr_eq(area, &claim.area))
        };
        let applying: Vec<_> = claims
            .iter()
            .filter(|claim| is_mount || is_lent(claim) || claim.is_under_wildcard_of(entry))
            .collect();
        if !is_mount {
            let innermost = claims.iter().rfind(|claim| claim.leaves_out(plan, entry));
            entry.left_out_of = innermost.map(|claim| Arc::clone(&claim.area));
        }
        guard(plan, entry, applying.into_iter());
    }
    for fallback in &mut plan.fallbacks {
        for link in lent_to(&fallback.chain) {
            lend(
                &mut fallback.chain,
                Link {
                    conditional: true,
                    ..link
                },
            );
        }
        chains::put_answers_last(&mut fallback.chain);
    }
    (plan.entries, plan.answering) = (entries, answering);
}

fn guard<'a>(plan: &Plan<'_>, entry: &mut Entry, claims: impl Iterator<Item = &'a Claim>) {
    for claim in claims {
        claim.apply(plan, entry);
    }
    chains::put_answers_last(&mut entry.chain);
}

/// Adds a link that has areas, so that its middleware runs once however many of them a request is in.
fn lend(chain: &mut Vec<Link>, link: Link) {
    match chain.iter_mut().find(|own| own.is(&link)) {
        Some(own) if own.areas.is_empty() => {}
        Some(own) => {
            own.conditional &= link.conditional;
            own.areas.extend(link.areas);
        }
        None => chain.push(link),
    }
}

/// A prefix or a host, with the chain that a route there has.
struct Claim {
    area: Arc<Area>,
    chain: Vec<Link>,
    /// The groups on the way to it, across all apps.
    groups: Vec<&'static GroupDef>,
    /// Whether it has a host, and no prefix of its own.
    is_whole_host: bool,
    /// If it is disabled, what runs in place of its chain, whose values are never made.
    refusal: Option<Link>,
}

/// Keeps a mount from serving what a group would guard if it were enabled.
struct DisabledGroup;

impl Middleware for DisabledGroup {
    async fn handle(&self, _: Request, next: Next) -> Result<Response> {
        let path = next.context().original_path();
        Err(Error::not_found(format!("nothing is served at {path}")))
    }

    fn describe(&self, description: &mut Description) {
        description.guard();
    }
}

/// Those of the groups and nested apps, each before those below it.
fn claims(plan: &Plan<'_>, stages: &mut Stages) -> Vec<Claim> {
    let mut claims = Vec::new();
    let mut add =
        |app: usize, groups: &[&'static GroupDef], own: Vec<OwnedSegment>, is_whole_host| {
            let prefix = [plan.apps[app].prefix.clone(), own].concat();
            let levels = plan.levels(app, groups);
            let is_enabled = apps::is_enabled(&plan.apps, &levels);
            let shapes = pattern::shapes_below(&prefix, &Prefix::default());
            let mut chain = chains::lay_out(&plan.apps, &levels, &shapes, is_enabled, stages);
            chain.retain(|link| !link.answers() && !link.answers_preflights());
            let refusal = || Arc::new(Stage::of_value(DisabledGroup, "DisabledGroup"));
            claims.push(Claim {
                area: Arc::new(Area::new(host_of(&levels), &prefix)),
                chain,
                groups: levels
                    .iter()
                    .flat_map(|level| level.groups)
                    .copied()
                    .collect(),
                is_whole_host,
                refusal: (!is_enabled).then(|| Link::always(refusal(), app)),
            });
        };
    for (index, app) in plan.apps.iter().enumerate() {
        let Some(nest) = app.nest else {
            continue;
        };
        if !nest.prefix.is_empty() || nest.groups.last().is_some_and(|group| group.host.is_some()) {
            add(index, &[], Vec::new(), nest.prefix.is_empty());
        }
        let guards = app
            .globals
            .iter()
            .filter(|stage| stage.description().is_guard());
        let prefixes = guards.filter_map(|stage| stage.prefix.as_ref());
        for prefix in prefixes.filter(|prefix| !prefix.as_str().is_empty()) {
            let texts = prefix
                .segments()
                .filter_map(|segment| path::decode(segment).ok());
            let own = texts.map(|text| Segment::Fixed(text.into_owned().into()));
            add(index, &[], own.collect(), false);
        }
    }
    for (app, group) in groups::all(plan) {
        let own = group.scope.full_pattern();
        let is_whole_host = own.is_empty();
        if !own.is_empty() || group.host.is_some() {
            add(app, &group.with_ancestors(), own, is_whole_host);
        }
    }
    sort::by_key(&mut claims, |claim| claim.area.shape.len());
    claims
}

impl Claim {
    /// What the entry's chain lacks of this claim's, if that includes a guard.
    fn missing(&self, plan: &Plan<'_>, entry: &Entry) -> Option<Vec<Link>> {
        let is_shared = |link: &Link| {
            entry
                .chain
                .iter()
                .any(|own| own.areas.is_empty() && own.is(link))
                || plan.is_within(entry.app, link.app)
                    && plan.apps[link.app].has_global(&link.stage)
        };
        let mut missing = self.chain.clone();
        missing.retain(|link| !is_shared(link));
        let has_guard = missing
            .iter()
            .any(|link| link.is_guard() && !link.conditional);
        match &self.refusal {
            None => has_guard.then_some(missing),
            Some(refusal) => self
                .closes(plan, entry, has_guard)
                .then(|| vec![refusal.clone()]),
        }
    }

    /// Whether the route spells out this prefix, and lacks a guard that it would have in the group.
    fn leaves_out(&self, plan: &Plan<'_>, route: &Entry) -> bool {
        let is_guard = |link: &Link| {
            link.is_guard()
                && route
                    .method()
                    .is_none_or(|method| link.stage.runs_on(method))
        };
        route
            .shapes
            .iter()
            .any(|shape| shape.starts_with(&self.area.shape))
            && self.has_every_host_of(route)
            && self
                .missing(plan, route)
                .is_some_and(|links| links.iter().any(is_guard))
    }

    /// A route with a wildcard may serve files, as a mount does. A prefix that adds only parameters to
    /// the route's own is left out, since it would take all of the route's paths.
    fn is_under_wildcard_of(&self, route: &Entry) -> bool {
        route.shapes.iter().any(|shape| {
            let shared = shape
                .iter()
                .zip(&self.area.shape)
                .take_while(|(a, b)| a == b);
            let rest = &self.area.shape[shared.count()..];
            shape.contains(&Step::Wildcard)
                && rest.iter().any(|step| matches!(step, Step::Fixed(_)))
        })
    }

    /// Adds what is missing to the entry's chain, for the paths that both have.
    fn apply(&self, plan: &Plan<'_>, entry: &mut Entry) {
        let overlap = self.overlap(entry, plan.is_public(entry));
        if overlap == Overlap::None {
            return;
        }
        let Some(mut missing) = self.missing(plan, entry) else {
            return;
        };
        chains::fit_to_method(&mut missing, entry.method());
        let guards_every_method = missing
            .iter()
            .any(|link| link.is_guard() && !link.conditional);
        for mut link in missing {
            link.conditional |= overlap == Overlap::Some;
            link.areas.push(Arc::clone(&self.area));
            lend(&mut entry.chain, link);
        }
        let takes_any_name =
            |step: &Step| matches!(step, Step::Param { suffix } if suffix.is_empty());
        let takes_all = self
            .area
            .shape
            .iter()
            .skip(entry.depth())
            .all(takes_any_name);
        if guards_every_method && takes_all && self.has_every_host_of(entry) {
            entry.guarded_prefix = Some(self.area.written.clone());
        }
    }

    /// Whether this disabled claim might have guarded the entry, and no other group has taken its place.
    fn closes(&self, plan: &Plan<'_>, entry: &Entry, has_guard: bool) -> bool {
        let own: Vec<_> = plan.groups_of(entry).map(|group| group.id).collect();
        let mut others = self.groups.iter().filter(|group| !own.contains(&group.id));
        let is_replaced = self.has_every_host_of(entry)
            && pattern::shape(&plan.apps[entry.app].prefix).starts_with(&self.area.shape)
            && own
                .iter()
                .any(|id| self.groups.iter().all(|group| group.id != *id));
        !is_replaced && (has_guard || others.any(|group| group.may_list_a_guard()))
    }

    fn has_every_host_of(&self, entry: &Entry) -> bool {
        self.area.host().is_none() || self.area.host() == entry.host
    }

    fn overlap(&self, entry: &Entry, is_public: bool) -> Overlap {
        let is_route = entry.route().is_some();
        // As in the router, a name beats a parameter: a public `/assets` is not below `/:tenant`.
        let keeps_its_names = is_route || is_public;
        // Like a public route, a public `/assets` is the same on every host.
        if self.is_whole_host && is_public && entry.depth() > self.area.shape.len() {
            return Overlap::None;
        }
        let each = entry.shapes.iter().map(|shape| {
            // A route that spells out a group's prefix is left to the guard check.
            if is_route && shape.starts_with(&self.area.shape) {
                return Overlap::None;
            }
            let mut is_whole = self.has_every_host_of(entry);
            for (index, step) in self.area.shape.iter().enumerate() {
                match (step, shape.get(index)) {
                    (_, Some(Step::Wildcard)) => return Overlap::Some,
                    (_, Some(own)) if own == step => {}
                    (_, Some(Step::Fixed(text))) if step.accepts(text) && !keeps_its_names => {}
                    (_, None | Some(Step::Fixed(_))) => return Overlap::None,
                    (Step::Fixed(text), Some(own)) if !own.accepts(text) => return Overlap::None,
                    _ => is_whole = false,
                }
            }
            if is_whole {
                Overlap::All
            } else {
                Overlap::Some
            }
        });
        each.reduce(|a, b| if a == b { a } else { Overlap::Some })
            .unwrap_or(Overlap::None)
    }
}
