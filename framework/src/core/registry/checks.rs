//! Checks that run while the user's crate compiles, where one macro alone cannot see enough.
//!
//! Each returns a message instead of panicking, so that the panic stands on the user's own token.

use super::{Attached, GroupDef, MiddlewareDef, Scope, Segment};
use crate::core::routing::router::MAX_PARAMS;

/// Text joined at compile time.
pub struct Message {
    bytes: [u8; 512],
    len: usize,
}

impl Message {
    pub const fn text(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => "",
        }
    }
}

#[expect(
    clippy::unnecessary_wraps,
    reason = "every caller returns it as a finding"
)]
pub(in crate::core) const fn finding(mut parts: &[&str]) -> Option<Message> {
    let mut message = Message {
        bytes: [0; 512],
        len: 0,
    };
    while let [part, rest @ ..] = parts {
        let free = message.bytes.split_at_mut(message.len).1;
        if part.len() <= free.len() {
            free.split_at_mut(part.len())
                .0
                .copy_from_slice(part.as_bytes());
            message.len += part.len();
        }
        parts = rest;
    }
    Some(message)
}

pub(in crate::core) const fn same(a: &str, b: &str) -> bool {
    let (mut a, mut b) = (a.as_bytes(), b.as_bytes());
    while let ([x, a_rest @ ..], [y, b_rest @ ..]) = (a, b) {
        if *x != *y {
            return false;
        }
        (a, b) = (a_rest, b_rest);
    }
    a.is_empty() && b.is_empty()
}

pub(in crate::core) const fn listed(mut names: &[&str], name: &str) -> bool {
    while let [first, rest @ ..] = names {
        if same(first, name) {
            return true;
        }
        names = rest;
    }
    false
}

/// The segment with a parameter of that name, in `scope` or a group above it.
pub(in crate::core) const fn in_path(scope: &Scope, name: &str) -> Option<Segment> {
    let mut segments = scope.pattern;
    while let [segment, rest @ ..] = segments {
        let mut index = 0;
        while let Some(known) = segment.name_at(index) {
            if !known.is_empty() && same(known, name) {
                return Some(*segment);
            }
            index += 1;
        }
        segments = rest;
    }
    match scope.group {
        Some(group) => in_path(&group.scope, name),
        None => None,
    }
}

/// Whether the host of the innermost group that names one has a parameter of that name.
const fn in_host(scope: &Scope, name: &str) -> bool {
    listed(host_params(scope), name)
}

pub(in crate::core) const fn host_params(scope: &Scope) -> &'static [&'static str] {
    match scope.group {
        Some(group) if group.host.is_some() => group.host_params,
        Some(group) => host_params(&group.scope),
        None => &[],
    }
}

const fn count_params(scope: &Scope) -> usize {
    let (mut count, mut segments) = (0, scope.pattern);
    while let [segment, rest @ ..] = segments {
        count += !matches!(segment, Segment::Fixed(_)) as usize;
        segments = rest;
    }
    match scope.group {
        Some(group) => count + count_params(&group.scope),
        None => count,
    }
}

/// Whether a group's prefix failed to parse, so that nothing is known of its parameters.
pub(in crate::core) const fn is_broken(scope: &Scope) -> bool {
    in_path(scope, "?").is_some()
}

/// A pattern against the groups above it.
pub const fn check_pattern(scope: &Scope) -> Option<Message> {
    let Some(group) = scope.group else {
        return None;
    };
    let mut segments = scope.pattern;
    while let [segment, rest @ ..] = segments {
        let mut index = 0;
        while let Some(name) = segment.name_at(index) {
            if in_path(&group.scope, name).is_some() || in_host(scope, name) {
                return finding(&[
                    "the group `",
                    group.item.site.name,
                    "` already has a parameter `:",
                    name,
                    "`; rename one of the two",
                ]);
            }
            index += 1;
        }
        segments = rest;
    }
    if count_params(scope) > MAX_PARAMS && count_params(&group.scope) <= MAX_PARAMS {
        return finding(&[
            "with its groups, this pattern has more than 25 parameters, the most that the router takes",
        ]);
    }
    None
}

/// The parameters of a group's host against its prefix and those above it.
pub const fn check_host(group: &GroupDef) -> Option<Message> {
    let mut names = group.host_params;
    while let [name, rest @ ..] = names {
        if in_path(&group.scope, name).is_some() {
            return finding(&[
                "the host and the path both have a parameter `",
                name,
                "`; rename one of the two",
            ]);
        }
        names = rest;
    }
    None
}

/// A `Path<T>` argument that the function's own pattern does not declare.
pub const fn check_path_argument(scope: &Scope, name: &str) -> Option<Message> {
    if in_path(scope, name).is_some() || in_host(scope, name) || is_broken(scope) {
        return None;
    }
    finding(&[
        "neither this route nor a group above it has a parameter `:",
        name,
        "`; add it to a pattern, or name the argument after one that is there",
    ])
}

/// A middleware named in `middleware(..)`.
pub const fn check_named(middleware: &MiddlewareDef) -> Option<Message> {
    if middleware.scoped {
        return None;
    }
    finding(&[
        "`",
        middleware.item.site.name,
        "` is a global middleware, which runs without being named; remove it here, or mark it `#[middleware(scoped)]`",
    ])
}

/// One setting that is given to a middleware, beside all the `given` ones.
pub const fn check_setting(
    middleware: &MiddlewareDef,
    name: &str,
    given: &[&str],
) -> Option<Message> {
    let owner = middleware.item.site.name;
    if listed(middleware.settings, name) || owner.is_empty() {
        return None;
    }
    match first_not_given(middleware.settings, given) {
        Some(meant) => finding(&[
            "`",
            owner,
            "` has no setting `",
            name,
            "`; did you mean `",
            meant,
            "`?",
        ]),
        None => finding(&[
            "`",
            owner,
            "` has no setting `",
            name,
            "`; remove it, or add a `#[setting]` argument",
        ]),
    }
}

/// All the settings that are given to a middleware.
pub const fn check_settings_complete(
    middleware: &MiddlewareDef,
    given: &[&str],
) -> Option<Message> {
    // A misspelt name is one mistake, and is reported where it stands.
    if first_not_given(given, middleware.settings).is_some() {
        return None;
    }
    let Some(name) = first_not_given(middleware.settings, given) else {
        return None;
    };
    let owner = middleware.item.site.name;
    finding(&[
        "`",
        owner,
        "` needs its setting `",
        name,
        "`; write `",
        owner,
        "(",
        name,
        " = ..)`",
    ])
}

const fn first_not_given<'a>(mut names: &[&'a str], given: &[&str]) -> Option<&'a str> {
    while let [name, rest @ ..] = names {
        if !listed(given, name) {
            return Some(name);
        }
        names = rest;
    }
    None
}

/// A middleware in front of the route whose scope is `route`.
pub const fn check_middleware_params(route: &Scope, middleware: &MiddlewareDef) -> Option<Message> {
    let (owner, mut names) = (middleware.item.site.name, middleware.params);
    while let [name, rest @ ..] = names {
        match in_path(route, name) {
            None if in_host(route, name) => names = rest,
            Some(segment) if !segment.is_optional() => names = rest,
            Some(_) => {
                return finding(&[
                    "the middleware `",
                    owner,
                    "` reads `:",
                    name,
                    "`, which is optional on this route; make its argument an `Option<Path<_>>`",
                ]);
            }
            None if is_broken(route) => return None,
            None => {
                return finding(&[
                    "the middleware `",
                    owner,
                    "` reads the path parameter `:",
                    name,
                    "`, which neither this route nor a group above it has; add it to a pattern",
                ]);
            }
        }
    }
    None
}

/// The middleware of every group above a route.
pub const fn check_group_middleware_params(route: &Scope) -> Option<Message> {
    let mut above = route.group;
    while let Some(group) = above {
        let mut list = group.scope.middleware;
        while let [attached, rest @ ..] = list {
            if let Attached::Function {
                def: middleware, ..
            } = attached
                && let Some(message) = check_middleware_params(route, middleware)
            {
                return Some(message);
            }
            list = rest;
        }
        above = group.scope.group;
    }
    None
}
