//! The names that `checked_name!` registers, such as those of templates.

use crate::core::app::plan::{Entry, Plan};
use crate::core::app::selection::has_registrations;
use crate::core::description::{Mention, NameCheck};
use crate::core::pipeline::Link;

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
            {
                refusal_by_all(plan, mention).into_iter().collect()
            } else {
                Vec::new()
            };
        reasons.into_iter().map(|reason| at(mention, &reason))
    });
    problems.collect()
}

/// A module of helpers that `app!` does not select may serve this app or another.
pub(super) fn warnings(plan: &Plan<'_>) -> Vec<String> {
    let is_in_doubt = |mention: &&Mention| {
        let own_crate = mention.module.split("::").next().unwrap_or_default();
        let mut selections = plan.apps.iter().map(|app| &app.source.selection);
        selections
            .clone()
            .any(|selection| selection.has_any_within(own_crate))
            && !selections.any(|selection| selection.contains(mention.module))
            && !has_registrations(mention.module)
    };
    let doubtful = mentions().into_iter().filter(is_in_doubt);
    let warnings =
        doubtful.filter_map(|mention| Some(at(mention, &refusal_by_all(plan, mention)?)));
    warnings.collect()
}

fn mentions() -> Vec<&'static Mention> {
    let mut mentions: Vec<_> = inventory::iter::<Mention>().collect();
    mentions.sort_by_key(|mention| (mention.file, mention.line, mention.name));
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
    let mut seen = std::collections::HashSet::new();
    let links = chains
        .flatten()
        .filter(|link| seen.insert(std::sync::Arc::as_ptr(&link.stage)));
    let mut refusal = None;
    for outcome in links.filter_map(|link| check(link, mention)) {
        refusal.get_or_insert(outcome.err()?);
    }
    refusal
}
