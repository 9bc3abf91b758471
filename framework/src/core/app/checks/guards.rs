//! Routes that are neither guarded nor public.

use crate::core::app::plan::{Entry, Plan};

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let mut problems = idle_public_prefixes(plan);
    let is_open = |entry: &&Entry| {
        let mut apps = plan.outward_from(entry.app);
        apps.any(|app| plan.apps[app].source.guard_rules.are_required)
            && entry.guards().is_empty()
            && !plan.is_public(entry)
    };
    let open: Vec<_> = plan.entries.iter().filter(is_open).map(line).collect();
    if !open.is_empty() {
        problems.push(format!(
            "these are neither guarded nor public; put a guard in front of each, or declare that anyone \
             may call it with the option `public` or with `.public(\"/prefix\")`:\n{}",
            open.join("\n")
        ));
    }
    problems
}

fn line(entry: &Entry) -> String {
    let mut line = format!("   {}  {}", entry.title(), entry.declaration);
    let mut partial = entry
        .chain
        .iter()
        .filter(|link| !link.stage.description().wiring.guards.is_empty());
    if let Some(link) = partial.next() {
        let name = link.stage.declaration.name();
        line.extend([" (`", name, "` runs on only some of its requests)"]);
    }
    line
}

fn idle_public_prefixes(plan: &Plan<'_>) -> Vec<String> {
    let mut problems = Vec::new();
    for (index, app) in plan.apps.iter().enumerate() {
        for (prefix, caller) in &app.source.guard_rules.public {
            let entries = plan.entries.iter().chain(&plan.disabled);
            let mut used = entries.flat_map(|entry| plan.public_prefixes(entry));
            if !used.any(|used| used == (index, prefix)) {
                problems.push(match prefix.as_str() {
                    "" => format!(
                        "`.public(\"/\")` at {caller} declares only a mount or route at the root, and there \
                         is none; name the prefixes that are public"
                    ),
                    prefix => format!(
                        "`.public(\"{prefix}\")` at {caller} covers no whole route or mount; check the spelling"
                    ),
                });
            }
        }
    }
    problems
}
