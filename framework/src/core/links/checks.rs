//! The checks of `url!` and `call!`, which run while the user's crate compiles.
#![allow(clippy::must_use_candidate, reason = "only generated code calls these")]

use super::{ChosenRoute, RoutePurpose, UrlTarget};
use crate::core::registry::checks::{
    Message, finding, host_params, in_path, is_broken, listed, same,
};
use crate::core::registry::{GroupDef, Scope};

/// Whether `group = ..` gives a parameter its value, rather than choosing a route attribute.
pub const fn has_group_param(target: &UrlTarget) -> bool {
    matches!(target.routes, [(_, scope), ..] if in_path(scope, "group").is_some())
}

/// The handler's first route attribute or, given a `group`, its first in or nearest below that.
/// A call with a body prefers an attribute whose method has one.
pub const fn choose_route(
    target: &UrlTarget,
    group: Option<&GroupDef>,
    purpose: RoutePurpose,
) -> ChosenRoute {
    let mut chosen = ChosenRoute {
        target: *target,
        purpose,
        method: None,
        scope: None,
        chosen_by: match group {
            Some(group) => Some(group.item.site.name),
            None => None,
        },
    };
    let (mut routes, mut best_rank) = (target.routes, usize::MAX);
    while let [(method, scope), rest @ ..] = routes {
        let distance = match group {
            Some(group) => distance_to(scope, group),
            None => Some(0),
        };
        let is_unfit = matches!(purpose, RoutePurpose::CallWithBody)
            && matches!(method, Some(method) if listed(&["GET", "HEAD"], method));
        if let Some(distance) = distance {
            let rank = 2 * distance + is_unfit as usize;
            if rank < best_rank {
                (chosen.method, chosen.scope, best_rank) = (*method, Some(*scope), rank);
            }
        }
        routes = rest;
    }
    chosen
}

/// `TypeId`s cannot be compared at compile time, so groups are told apart by their places.
const fn distance_to(scope: &Scope, wanted: &GroupDef) -> Option<usize> {
    let (mut above, mut distance, wanted) = (scope.group, 0, &wanted.item.site);
    while let Some(group) = above {
        let site = &group.item.site;
        if site.line == wanted.line
            && same(site.module, wanted.module)
            && same(site.name, wanted.name)
        {
            return Some(distance);
        }
        (above, distance) = (group.scope.group, distance + 1);
    }
    None
}

impl ChosenRoute {
    const fn is_call(&self) -> bool {
        !matches!(self.purpose, RoutePurpose::Link)
    }

    /// A link is only a path, but a call also has a host.
    const fn host_params(&self) -> &'static [&'static str] {
        match self.scope {
            Some(scope) if self.is_call() => host_params(scope),
            _ => &[],
        }
    }

    pub(in crate::core) const fn has_param(&self, name: &str) -> bool {
        matches!(self.scope, Some(scope) if in_path(scope, name).is_some())
            || listed(self.host_params(), name)
    }

    /// The types of a call tell whether it has a query or a body, so those names pass here.
    const fn takes(&self, name: &str) -> bool {
        self.has_param(name)
            || self.target.takes_query && same(name, "query")
            || self.is_call() && listed(&["query", "body"], name)
            || self.chosen_by.is_some() && same(name, "group")
    }

    /// Whether another error already reports the handler, its group or one of the `given` names.
    pub(in crate::core) const fn has_mistake(&self, mut given: &[&str]) -> bool {
        while let [name, rest @ ..] = given {
            if !self.takes(name) {
                return true;
            }
            given = rest;
        }
        !matches!(self.scope, Some(scope) if !is_broken(scope))
    }

    const fn first_left_out(&self, scope: &Scope, given: &[&str]) -> Option<&'static str> {
        let mut names = self.host_params();
        while let [name, rest @ ..] = names {
            if !listed(given, name) {
                return Some(name);
            }
            names = rest;
        }
        first_left_out(scope, given)
    }
}

/// One name given to `url!` or `call!`.
pub const fn check_url_name(route: &ChosenRoute, name: &str, given: &[&str]) -> Option<Message> {
    let target = &route.target;
    match route.scope {
        Some(scope) if route.takes(name) || is_broken(scope) => None,
        None => match route.chosen_by {
            Some(group) if same(name, "group") && !target.routes.is_empty() => finding(&[
                "`",
                target.name,
                "` has no route attribute in the group `",
                group,
                "`; add one, or name a group that it is in",
            ]),
            _ => None,
        },
        Some(_) if same(name, "query") => finding(&[
            "`",
            target.name,
            "` has no `Query<T>` argument; add one, or remove `query`",
        ]),
        Some(scope) => match route.first_left_out(scope, given) {
            Some(known) => finding(&[
                "the URL of `",
                target.name,
                "` has no parameter `",
                name,
                "`; did you mean `",
                known,
                "`?",
            ]),
            None => finding(&[
                "the URL of `",
                target.name,
                "` has no parameter `",
                name,
                if route.is_call() {
                    "`; remove it, or write `body` or `query`"
                } else {
                    "`; remove it"
                },
            ]),
        },
    }
}

/// All the names given to `url!` or `call!`.
pub const fn check_url_complete(route: &ChosenRoute, given: &[&str]) -> Option<Message> {
    // A misspelt name is one mistake, and is reported where it stands.
    let (Some(scope), false) = (route.scope, route.has_mistake(given)) else {
        return None;
    };
    let target = &route.target;
    match route.first_left_out(scope, given) {
        Some(name) if name.is_empty() => finding(&[
            "the wildcard in the pattern of `",
            target.name,
            "` has no name for `url!` to fill; write it as `*path`",
        ]),
        Some(name) => finding(&[
            "the URL of `",
            target.name,
            "` needs a value for `:",
            name,
            "`; add `",
            name,
            " = ..`",
        ]),
        None => None,
    }
}

const fn first_left_out(scope: &Scope, given: &[&str]) -> Option<&'static str> {
    let mut segments = scope.pattern;
    while let [segment, rest @ ..] = segments {
        let mut index = 0;
        while let Some(name) = segment.name_at(index) {
            if !segment.is_optional() && !listed(given, name) {
                return Some(name);
            }
            index += 1;
        }
        segments = rest;
    }
    match scope.group {
        Some(group) => first_left_out(&group.scope, given),
        None => None,
    }
}
