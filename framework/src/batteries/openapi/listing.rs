//! What the options of a route and of its groups add up to.

use super::probe::Docs;
use crate::RouteInfo;
use crate::extend::Declaration;

/// The handler, then its groups from the inside out.
fn declarations(route: &RouteInfo) -> impl Iterator<Item = &Declaration> {
    std::iter::once(route.endpoint()).chain(route.groups().iter().rev())
}

pub(super) fn is_listed(route: &RouteInfo) -> bool {
    !route.is_mount() && !declarations(route).any(|item| Docs::of(item).hidden)
}

pub(super) fn is_deprecated(route: &RouteInfo) -> bool {
    declarations(route).any(|item| Docs::of(item).deprecated)
}

/// The nearest `tag`, or else the innermost group's name. It comes with the doc comment of the
/// group that gave it.
pub(super) fn tag(route: &RouteInfo) -> Option<(&str, &'static [&'static str])> {
    if let Some(own) = Docs::of(route.endpoint()).tag {
        return Some((own, &[]));
    }
    let mut groups = route.groups().iter().rev().map(Docs::of);
    let inherited = groups.find_map(|docs| Some((docs.tag?, docs.comment)));
    inherited.or_else(|| {
        let innermost = route.groups().last()?;
        Some((innermost.name(), Docs::of(innermost).comment))
    })
}
