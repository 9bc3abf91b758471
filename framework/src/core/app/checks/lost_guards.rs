//! The ways in which selecting or nesting a module leaves its guard behind. These are warnings, for
//! apps that do not require guards.

use std::collections::HashMap;

use crate::core::app::plan::{Entry, Plan, Source};
use crate::core::registry::GlobalDef;
use crate::core::routing::path::Prefix;
use crate::core::routing::pattern::{Overlap, overlap};

pub(super) fn warnings(plan: &Plan<'_>) -> Vec<String> {
    let is_open = |entry: &&Entry| entry.guards().is_empty() && !plan.is_public(entry);
    let open: Vec<_> = plan.entries.iter().filter(is_open).collect();
    let mut warnings = in_a_parent_module(plan, &open);
    if plan.apps.len() > 1 {
        warnings.extend(at_the_old_prefix(plan, &open));
        warnings.extend(in_another_app(plan, &open));
    }
    warnings
}

/// Whether `prefix` covers the entry's pattern as its attributes spell it.
fn covers_as_declared(plan: &Plan<'_>, prefix: &Prefix, entry: &Entry) -> bool {
    overlap(prefix, plan.apps[entry.app].prefix.len(), &entry.shapes) == Overlap::All
}

/// An app that lists its modules by hand does not get the global middleware of their parent.
fn in_a_parent_module(plan: &Plan<'_>, open: &[&Entry]) -> Vec<String> {
    let warnings = inventory::iter::<GlobalDef>().filter_map(|global| {
        let module = global.middleware.item.site.module;
        let declaration = global.middleware.item.declaration();
        let is_guard = !declaration.description().wiring.guards.is_empty();
        let prefix = global.path.and_then(|path| Prefix::parse(path).ok());
        let entry = open.iter().find(|entry| {
            plan.apps[entry.app].source.selection.has_any_within(module)
                && !plan.outward_from(entry.app).any(|app| plan.apps[app].selects(module))
                && prefix.as_ref().map_or(is_guard, |prefix| covers_as_declared(plan, prefix, entry))
        })?;
        Some(format!(
            "{declaration} does not run on {}, because `app!` selects only modules below its own; select \
             `{module}`, and leave out unwanted routes with `.enable(..)`",
            entry.title()
        ))
    });
    warnings.collect()
}

/// Nesting a module moves its routes, but not the prefix of a middleware that stays in the outer app.
fn at_the_old_prefix(plan: &Plan<'_>, open: &[&Entry]) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, outer) in plan.apps.iter().enumerate() {
        warnings.extend(outer.globals.iter().filter_map(|stage| {
            let prefix = stage.prefix.as_ref()?;
            let entry = open.iter().find(|entry| {
                entry.app != index
                    && plan.is_within(entry.app, index)
                    && entry.declaration.module().is_some_and(|module| outer.source.selection.contains(module))
                    && covers_as_declared(plan, prefix, entry)
                    && !entry.chain.iter().any(|link| std::sync::Arc::ptr_eq(&link.stage, stage))
            })?;
            Some(format!(
                "{} runs on \"{}\", but not on {}, which nesting has moved away from there; if it is \
                 that route's guard, add one to the nested app",
                stage.declaration,
                prefix.as_str(),
                entry.title()
            ))
        }));
    }
    warnings
}

/// Two nested apps may both select a module, and only one of them be behind its guard.
fn in_another_app(plan: &Plan<'_>, open: &[&Entry]) -> Vec<String> {
    let key = |entry: &Entry| match entry.source {
        Source::Route(route) => Some(std::ptr::from_ref(route)),
        Source::Mount(_) => None,
    };
    let guarded = plan
        .entries
        .iter()
        .filter(|entry| !entry.guards().is_empty());
    let guarded: HashMap<_, _> = guarded
        .filter_map(|entry| Some((key(entry)?, entry)))
        .collect();
    let warnings = open.iter().filter_map(|entry| {
        let twin = guarded.get(&key(entry)?)?;
        Some(format!(
            "{} is guarded as {}, but is also served without a guard as {}; if that is meant, declare it \
             with `.public(..)`",
            entry.declaration,
            twin.title(),
            entry.title()
        ))
    });
    warnings.collect()
}
