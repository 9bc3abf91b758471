//! Gives each operation an id of its own.

use std::collections::HashMap;

use super::components::{numbered, unused_name};
use super::listing::is_listed;
use super::paths::Operation;
use super::probe::Docs;
use crate::{RouteInfo, RouteTable};

fn explicit(route: &RouteInfo) -> Option<&'static str> {
    Docs::of(route.endpoint()).operation_id
}

/// An operation goes by its `operation_id` or its function's name, with as much beside it as makes
/// that unique.
pub(super) fn assign(operations: &mut [Operation<'_>]) {
    let mut order: Vec<_> = (0..operations.len()).collect();
    // An id that was asked for is never the one that gets a number.
    order.sort_by_key(|&index| explicit(operations[index].route).is_none());
    for index in order {
        let wanted = wanted_id(&operations[index], operations);
        let is_taken = |id: &str| operations.iter().any(|other| other.id == id);
        operations[index].id = match explicit(operations[index].route) {
            Some(_) => numbered(&wanted, is_taken),
            None => unused_name(&wanted, is_taken),
        };
    }
}

fn wanted_id(operation: &Operation<'_>, all: &[Operation<'_>]) -> String {
    let route = operation.route;
    let (id, module) = (explicit(route), route.endpoint().module());
    let namesakes = all.iter().filter(|other| {
        explicit(other.route) == id && (id.is_some() || other.route.handler() == route.handler())
    });
    let is_beside = |other: &Operation<'_>| other.route.endpoint().module() == module;
    let is_in_same_app = |other: &&Operation<'_>| other.route.nested_at() == route.nested_at();

    let mut words = Vec::new();
    if !namesakes.clone().all(|other| is_in_same_app(&other)) {
        let segments = route.nested_at().split('/');
        words.extend(segments.filter(|it| !it.is_empty() && !it.contains([':', '{'])));
    }
    let mut namesakes = namesakes.filter(is_in_same_app);
    if !namesakes.clone().all(is_beside) {
        words.extend(module.and_then(|module| module.rsplit("::").next()));
    }
    words.push(id.unwrap_or(route.handler()));
    if namesakes.any(|other| is_beside(other) && other.method != operation.method) {
        words.push(&operation.method);
    }
    words.join("_")
}

/// A message for each route that asks for the `operation_id` of another. Routes of different
/// nested apps may share one, for their prefixes tell them apart.
pub(super) fn duplicates(table: &RouteTable) -> Vec<String> {
    let mut owners = HashMap::new();
    let routes = table.iter().filter(|route| is_listed(route));
    let messages = routes.filter_map(|route| {
        let id = explicit(route)?;
        let line = format!(
            "{} {}  {}",
            route.method(),
            route.pattern(),
            route.endpoint()
        );
        let first = owners
            .entry((route.nested_at(), id))
            .or_insert_with(|| line.clone());
        (*first != line).then(|| {
            format!("two routes have the operation id \"{id}\"; change one:\n   {first}\n   {line}")
        })
    });
    messages.collect()
}
