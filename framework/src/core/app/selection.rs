//! Which of the program's registrations an app takes.

use std::collections::BTreeSet;

use crate::core::registry::{CatcherDef, GlobalDef, LinkedGroup, RouteDef, Site};
use crate::core::sort;

/// Module paths, as `module_path!` gives them.
#[derive(Debug, Default)]
pub(super) struct Selection(Vec<String>);

impl Selection {
    /// Adds a path as written in `app!` inside the module `from`.
    pub(super) fn add(&mut self, from: &str, path: &[&str]) -> Result<(), String> {
        let mut relative: Vec<&str> = from.split("::").collect();
        for &segment in path {
            match segment {
                "crate" => relative.truncate(1),
                "super" => relative.truncate(relative.len().saturating_sub(1)),
                "self" => {}
                name => relative.push(name),
            }
        }
        // As in Rust, a bare name is a module in scope before it is a crate.
        let mut readings = [relative.join("::"), path.join("::")].into_iter();
        if let Some(module) = readings.find(|module| has_registrations(module)) {
            self.0.push(module);
            return Ok(());
        }
        let modules: BTreeSet<_> = all_sites()
            .map(|site| format!("`{}`", site.module))
            .collect();
        let hint = if modules.is_empty() {
            "put a route attribute such as `#[get(\"/\")]` on a function".to_owned()
        } else {
            let some: Vec<_> = modules.into_iter().take(8).collect();
            format!(
                "name a module or crate by its own name; there are some in {}",
                some.join(", ")
            )
        };
        Err(format!(
            "`app!` selects `{}`, which has no route, global middleware or catcher; {hint}",
            path.join("::")
        ))
    }

    pub(super) fn contains(&self, module: &str) -> bool {
        self.0.iter().any(|selected| is_within(module, selected))
    }

    /// Whether any of the selected modules lies in `module` or below it.
    pub(super) fn has_any_within(&self, module: &str) -> bool {
        self.0.iter().any(|selected| is_within(selected, module))
    }
}

/// The registrations of the modules that `is_selected` accepts. They are in source order, for
/// `inventory`'s is unspecified.
pub(super) fn take<T: inventory::Collect>(
    is_selected: impl Fn(&str) -> bool,
    site: fn(&T) -> &Site,
) -> Vec<&'static T> {
    let selected = inventory::iter::<T>().filter(|item| is_selected(site(item).module));
    let mut items: Vec<_> = selected.collect();
    sort::by_key(&mut items, |item| site(item));
    items
}

/// Whether anything is registered in `module` or below it.
pub(super) fn has_registrations(module: &str) -> bool {
    all_sites().any(|site| is_within(site.module, module))
}

fn all_sites() -> impl Iterator<Item = &'static Site> {
    let routes = inventory::iter::<RouteDef>().map(|route| &route.item.site);
    let middleware = inventory::iter::<GlobalDef>().map(|global| &global.middleware.item.site);
    let catchers = inventory::iter::<CatcherDef>().map(|catcher| &catcher.item.site);
    // A group's middleware may guard a mount, so such a group is worth selecting even without routes.
    let groups = inventory::iter::<LinkedGroup>()
        .filter(|group| !group.0.scope.middleware.is_empty())
        .map(|group| &group.0.item.site);
    routes.chain(middleware).chain(catchers).chain(groups)
}

fn is_within(module: &str, outer: &str) -> bool {
    let rest = module.strip_prefix(outer);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}
