//! Middleware that is limited to methods which none of its routes has, and so guards none of them.

use std::collections::HashSet;
use std::sync::Arc;

use crate::core::app::plan::Plan;
use crate::core::pipeline::Stage;

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let links = plan
        .entries
        .iter()
        .chain(&plan.disabled)
        .flat_map(|entry| &entry.chain);
    let limited = links.filter(|link| link.stage.methods.is_some());
    let mut seen: HashSet<_> = limited.map(|link| Arc::as_ptr(&link.stage)).collect();
    // Middleware on the whole app may match no route yet, which is no mistake.
    let is_app_wide = |stage: &Arc<Stage>| {
        stage.prefix.is_none() && plan.apps.iter().any(|app| app.has_global(stage))
    };
    let idle = plan
        .left_out
        .iter()
        .filter(|stage| !is_app_wide(stage) && seen.insert(Arc::as_ptr(stage)));
    let problems = idle.map(|stage| {
        format!(
            "{} runs only on {}, and none of its routes has such a method; name their methods, or remove it",
            stage.declaration,
            stage.written_methods().unwrap_or_default()
        )
    });
    problems.collect()
}
