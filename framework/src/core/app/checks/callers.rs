//! Middleware that answers with a caller's data before a guard has checked who the caller is.

use std::collections::HashSet;
use std::sync::Arc;

use crate::core::app::plan::Plan;
use crate::core::description::Need;
use crate::core::pipeline::Link;

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let (mut problems, mut reported) = (Vec::new(), HashSet::new());
    for entry in &plan.entries {
        for (position, link) in entry.chain.iter().enumerate() {
            let (in_front, behind) = (&entry.chain[..position], &entry.chain[position + 1..]);
            if !link.stage.description().wiring.trusts_caller || is_vouched_for(link, in_front) {
                continue;
            }
            let behind = behind.iter().map(|link| &link.stage.declaration);
            let mut behind = behind.chain([&entry.declaration]);
            if let Some(guard) = behind.find(|later| later.description().is_guard())
                && reported.insert(Arc::as_ptr(&link.stage))
            {
                let own = &link.stage.declaration;
                problems.push(format!(
                    "{own} would answer on {} before {guard} has checked the caller; put `{}` after \
                     that guard, or identify the caller by a guard's `Local` or by an extractor that \
                     is a guard",
                    entry.title(),
                    own.name()
                ));
            }
        }
    }
    problems
}

/// Whether a guard in front provides something that `link` takes.
fn is_vouched_for(link: &Link, in_front: &[Link]) -> bool {
    let wiring = &link.stage.description().wiring;
    let guards = in_front.iter().filter(|link| link.is_guard());
    let mut provided = guards.flat_map(|guard| &guard.stage.description().wiring.provides);
    provided.any(|provided| {
        let mut needs = wiring.needs.iter().chain(&wiring.optional_needs);
        needs.any(|need| matches!(need, Need::Middleware { id, .. } if id == provided))
    })
}
