//! Global middleware that selecting or nesting a module has separated from its routes.
//!
//! The guard check misses these where the middleware is not marked `guard`, or where the route has
//! another guard.

use crate::core::app::guards::Check;
use crate::core::app::plan::{Entry, Plan};
use crate::core::description::Declaration;
use crate::core::pipeline::{Link, Stage};
use crate::core::registry::GlobalDef;
use crate::core::routing::path::Prefix;
use crate::core::routing::pattern::{Overlap, overlap};
use crate::core::sort;

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let is_checked =
        |entry: &&Entry| plan.guard_check(entry) != Some(Check::Waived) && !plan.is_public(entry);
    let entries: Vec<_> = plan.entries.iter().filter(is_checked).collect();
    let mut problems = in_a_parent_module(plan, &entries);
    problems.extend(at_the_old_prefix(plan, &entries));
    problems
}

/// Whether `prefix` covers the entry's pattern as its attributes spell it.
fn covers_as_declared(plan: &Plan<'_>, prefix: &Prefix, entry: &Entry) -> bool {
    overlap(prefix, plan.apps[entry.app].prefix.len(), &entry.shapes) == Overlap::All
}

/// Whether the entry has this middleware after all, or one that takes its place: one of the same
/// name, or a guard of its own nested app.
fn is_replaced(plan: &Plan<'_>, lost: &Declaration, entry: &Entry) -> bool {
    entry.chain.iter().any(|link| {
        link.stage.declaration.name() == lost.name()
            || link.is_guard() && link.app != 0 && plan.apps[link.app].has_global(&link.stage)
    })
}

/// An app that lists its modules by hand does not get the global middleware of their parent.
fn in_a_parent_module(plan: &Plan<'_>, entries: &[&Entry]) -> Vec<String> {
    let mut globals: Vec<_> = inventory::iter::<GlobalDef>().collect();
    sort::by_key(&mut globals, |global| global.middleware.item.site);
    let problems = globals.into_iter().filter_map(|global| {
        let module = global.middleware.item.site.module;
        let declaration = global.middleware.item.declaration();
        let prefix = global.path.and_then(|path| Prefix::parse(path).ok());
        let methods = global.middleware.methods;
        let is_meant_for = |entry: &Entry| {
            let has_method = entry.method().is_none_or(|own| methods.is_empty() || methods.contains(&own));
            has_method && match &prefix {
                Some(prefix) => covers_as_declared(plan, prefix, entry),
                None => declaration.description().is_guard(),
            }
        };
        let entry = entries.iter().find(|entry| {
            let selection = &plan.apps[entry.app].source.selection;
            selection.has_any_within(module) && !selection.contains(module)
                && !plan.outward_from(entry.app).any(|app| plan.apps[app].selects(module))
                && is_meant_for(entry)
                && !is_replaced(plan, &declaration, entry)
        })?;
        Some(format!(
            "{declaration} does not run on {}, because `app!` selects only modules below its own; select \
             `{module}` and leave out unwanted routes with `.enable(..)`, or declare the route public",
            entry.title()
        ))
    });
    problems.collect()
}

/// Nesting moves a module's routes and middleware below a prefix, away from those that stay behind.
fn at_the_old_prefix(plan: &Plan<'_>, entries: &[&Entry]) -> Vec<String> {
    let mut problems = Vec::new();
    for (index, app) in plan
        .apps
        .iter()
        .enumerate()
        .filter(|(_, app)| app.is_enabled)
    {
        problems.extend(app.globals.iter().filter_map(|stage| {
            let prefix = stage.prefix.as_ref().filter(|_| !stage.description().wiring.answers)?;
            let entry = entries.iter().find(|entry| {
                (were_together(plan, index, stage, entry) && covers_as_declared(plan, prefix, entry)
                    || is_nested_away(plan, index, prefix, entry))
                    && entry.method().is_none_or(|method| stage.runs_on(method))
                    && !is_replaced(plan, &stage.declaration, entry)
            })?;
            Some(format!(
                "{} runs on \"{}{}\", but not on {}, which nesting has moved apart from it; give that \
                 route's app a middleware or guard in its place, or declare the route public",
                stage.declaration,
                app.written_prefix(),
                prefix.as_str(),
                entry.title()
            ))
        }));
    }
    problems
}

/// Whether the entry is below `prefix` in an app that is nested in `app`. A library may have paths of
/// the same name, so an entry is not suspect if it has a guard besides those around all of `app`.
fn is_nested_away(plan: &Plan<'_>, app: usize, prefix: &Prefix, entry: &Entry) -> bool {
    let is_general = |link: &Link| {
        plan.is_within(app, link.app) && (link.app != app || plan.apps[app].has_global(&link.stage))
    };
    let mut guards = entry
        .chain
        .iter()
        .filter(|link| link.is_guard() && !link.conditional);
    let mut between = plan
        .outward_from(entry.app)
        .take_while(|&inner| inner != app);
    plan.is_within(entry.app, app)
        && between.any(|inner| {
            overlap(prefix, plan.apps[inner].prefix.len(), &entry.shapes) == Overlap::All
        })
        && guards.all(is_general)
        && !entry.declaration.description().is_guard()
}

/// Whether one app would have both the stage, which is in `app`, and the entry, but for a `nest`.
fn were_together(plan: &Plan<'_>, app: usize, stage: &Stage, entry: &Entry) -> bool {
    let selects = |app: usize, declaration: &Declaration| {
        let selection = &plan.apps[app].source.selection;
        declaration
            .module()
            .is_some_and(|module| selection.contains(module))
    };
    if app == entry.app {
        false
    } else if plan.is_within(entry.app, app) {
        selects(app, &entry.declaration)
    } else {
        // A module may well keep its middleware to itself, so only a route left without a guard is suspect.
        plan.is_within(app, entry.app)
            && selects(entry.app, &stage.declaration)
            && entry.guards().is_empty()
    }
}
