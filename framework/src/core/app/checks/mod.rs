//! The checks that only the linked program can make.

mod callers;
#[cfg(feature = "tls")]
pub(super) mod certificates;
mod collisions;
mod composition;
mod guards;
mod lost_guards;
mod methods;
mod names;
mod needs;
mod prefixes;
mod state;

use std::collections::{BTreeSet, HashSet};

use super::plan::Plan;

/// All that keeps the app from starting.
pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let settings = plan
        .apps
        .iter()
        .flat_map(|app| app.source.problems.iter().cloned());
    let mut problems: Vec<_> = settings.collect();
    problems.extend(composition::problems(plan));
    problems.extend(collisions::problems(plan));
    problems.extend(prefixes::problems(plan));
    problems.extend(state::problems(plan));
    problems.extend(needs::problems(plan));
    problems.extend(callers::problems(plan));
    problems.extend(problems_of_groups(plan));
    problems.extend(names::problems(plan));
    problems.extend(methods::problems(plan));
    problems.extend(lost_guards::problems(plan));
    problems.extend(guards::problems(plan));
    // An app that is nested twice has each of its mistakes twice.
    let mut seen = BTreeSet::new();
    problems.retain(|problem| seen.insert(problem.clone()));
    problems
}

fn problems_of_groups(plan: &Plan<'_>) -> Vec<String> {
    let (mut seen, mut problems) = (HashSet::new(), Vec::new());
    let groups = plan.entries.iter().flat_map(|entry| plan.groups_of(entry));
    for group in groups.filter(|group| seen.insert(group.id)) {
        let declaration = group.item.declaration();
        let declared = declaration.description().wiring.problems.iter();
        problems
            .extend(declared.map(|problem| format!("{declaration} is set up wrongly: {problem}")));
    }
    problems
}

/// What is useless but harmless.
pub(super) fn warnings(plan: &Plan<'_>) -> BTreeSet<String> {
    let mut warnings = BTreeSet::new();
    needs::for_each_consumer(plan, |consumer| {
        let declaration = consumer.declaration;
        let declared = declaration.description().wiring.warnings.iter();
        warnings.extend(declared.map(|warning| format!("{declaration}: {warning}")));
    });
    warnings.extend(state::warnings(plan));
    warnings
}
