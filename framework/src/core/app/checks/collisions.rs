//! Two routes for the same requests, or two catchers for the same errors.

use std::collections::HashMap;

use crate::core::app::plan::{Entry, Plan, PlannedCatcher};
use crate::core::routing::host::HostShape;
use crate::core::sort;

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let mut problems = colliding_routes(&plan.entries);
    problems.extend(
        plan.apps
            .iter()
            .flat_map(|app| colliding_catchers(&app.catchers)),
    );
    problems
}

fn colliding_routes(entries: &[Entry]) -> Vec<String> {
    #[cfg_attr(
        feature = "regex",
        expect(
            clippy::mutable_key_type,
            reason = "a constraint is compared by its source, which never changes"
        )
    )]
    let mut owners = HashMap::new();
    let mut pairs = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        for shape in &entry.shapes {
            let owner = *owners
                .entry((entry.host.map(HostShape::of), entry.method(), shape))
                .or_insert(index);
            pairs.extend((owner != index).then_some((owner, index)));
        }
    }
    sort::by(&mut pairs, Ord::cmp);
    pairs.dedup();
    let line = |index: usize| {
        format!(
            "   {}  {}",
            entries[index].title(),
            entries[index].declaration
        )
    };
    let explain = |(first, second)| {
        format!(
            "two routes match the same requests; change the path or method of one:\n{}\n{}",
            line(first),
            line(second)
        )
    };
    pairs.into_iter().map(explain).collect()
}

fn colliding_catchers(catchers: &[PlannedCatcher]) -> Vec<String> {
    let mut owners = HashMap::new();
    let collisions = catchers
        .iter()
        .filter(|catcher| catcher.is_enabled)
        .filter_map(|catcher| {
            let (site, group, status) = (
                &catcher.declaration,
                catcher.def.scope.group,
                catcher.status(),
            );
            let first = owners.insert((status, catcher.group_id()), site)?;
            let errors = status.map_or("every error".to_owned(), |status| status.to_string());
            let place = group.map_or(String::new(), |group| {
                format!(" in the group `{}`", group.item.site.name)
            });
            Some(format!(
                "two catchers take {errors}{place}; keep one:\n   {first}\n   {site}"
            ))
        });
    collisions.collect()
}
