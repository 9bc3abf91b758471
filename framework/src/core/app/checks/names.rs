//! The names that `checked_name!` registers, such as those of templates, and of handlers in links.

use std::collections::HashSet;

use super::needs::for_each_consumer;
use crate::core::app::assemble::placements;
use crate::core::app::linked::doctest_of;
use crate::core::app::plan::{Entry, Plan, PlannedApp};
use crate::core::app::selection::has_registrations;
use crate::core::description::{Mention, NameCheck};
use crate::core::pipeline::Link;
use crate::core::sort;

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let problems = mentions().into_iter().flat_map(|mention| {
        let is_around = |entry: &&Entry| {
            entry.declaration.module() == Some(mention.module)
                && mention.is_inside(entry.declaration.name())
        };
        let mut entries = plan.entries.iter().filter(is_around).peekable();
        let reasons: Vec<_> =
            if entries.peek().is_some() || plan.disabled.iter().any(|entry| is_around(&entry)) {
                entries
                    .filter_map(|entry| refusal_in_front(entry, mention))
                    .collect()
            } else if plan
                .apps
                .iter()
                .any(|app| app.is_enabled && app.selects(mention.module))
                || is_in_helper(plan, mention)
            {
                refusal_by_all(plan, mention).into_iter().collect()
            } else {
                Vec::new()
            };
        reasons.into_iter().map(|reason| at(mention, &reason))
    });
    problems.chain(broken_links(plan)).collect()
}

fn broken_links(plan: &Plan<'_>) -> Vec<String> {
    let (placements, mut seen, mut problems) = (placements(plan), HashSet::new(), Vec::new());
    for_each_consumer(plan, |consumer| {
        let description = consumer.declaration.description();
        // A middleware is in many chains.
        if seen.insert(std::ptr::from_ref(description)) {
            problems.extend(placements.broken_links(description));
        }
    });
    problems
}

/// Whether it stands in a module of helpers in the app's crate, which has nothing for `app!` to select.
fn is_in_helper(plan: &Plan<'_>, mention: &Mention) -> bool {
    let own_crate = mention.module.split("::").next().unwrap_or_default();
    let is_own = |app: &PlannedApp<'_>| {
        app.source.selection.has_any_within(own_crate)
            && doctest_of(app.source.origin.module) == doctest_of(mention.module)
    };
    plan.apps.iter().any(is_own)
        && !plan
            .apps
            .iter()
            .any(|app| app.source.selection.contains(mention.module))
        && !has_registrations(mention.module)
}

fn mentions() -> Vec<&'static Mention> {
    let mut mentions: Vec<_> = inventory::iter::<Mention>().collect();
    sort::by_key(&mut mentions, |mention| {
        (mention.file, mention.line, mention.name)
    });
    mentions
}

fn at(mention: &Mention, reason: &str) -> String {
    format!("at {}:{}, {reason}", mention.file, mention.line)
}

fn check(link: &Link, mention: &Mention) -> Option<Result<(), String>> {
    let mut checks = link.stage.description().attached::<NameCheck>();
    let own = checks.find(|check| check.kind == mention.kind)?;
    Some((own.check)(mention.name))
}

/// The nearest middleware decides, and so do those behind it that run on only some paths.
fn refusal_in_front(entry: &Entry, mention: &Mention) -> Option<String> {
    for link in entry.chain.iter().rev() {
        match check(link, mention) {
            Some(Err(reason)) => return Some(reason),
            Some(Ok(())) if !link.conditional => break,
            _ => {}
        }
    }
    None
}

fn refusal_by_all(plan: &Plan<'_>, mention: &Mention) -> Option<String> {
    let fallbacks = plan.fallbacks.iter().map(|fallback| &fallback.chain);
    let chains = fallbacks.chain(plan.entries.iter().map(|entry| &entry.chain));
    let mut seen = HashSet::new();
    let links = chains
        .flatten()
        .filter(|link| seen.insert(std::sync::Arc::as_ptr(&link.stage)));
    let mut refusal = None;
    for outcome in links.filter_map(|link| check(link, mention)) {
        refusal.get_or_insert(outcome.err()?);
    }
    refusal
}
