//! A TypeScript function for each route.

use std::collections::HashSet;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::typescript::Definitions;
use crate::batteries::openapi::types::Types;
use crate::extend::PathPart;
use crate::{RouteInfo, RouteTable};

/// The words that Rust allows as a function's name, if only with `r#`, and JavaScript does not.
const RESERVED: &str = "arguments await break case catch class const continue debugger default \
    delete do else enum eval export extends false finally for function if implements import in \
    instanceof interface let new null package private protected public return static switch this \
    throw true try typeof undefined var void while with yield";

/// As in `url!`, a pattern's own text keeps the punctuation that a segment may have.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':')
    .remove(b'@')
    .remove(b',')
    .remove(b'=')
    .remove(b'$');

/// Each is an export of its own, so that a bundle reveals only the routes that it links to.
pub(super) fn functions(table: &RouteTable, definitions: &mut Definitions) -> Vec<String> {
    let mut routes: Vec<_> = table.iter().filter(|route| !route.is_mount()).collect();
    // Of a handler's routes, that of its first attribute gets the plain name.
    routes.sort_by_cached_key(|route| (name(route), route.endpoint().module(), route.line()));
    let mut taken = HashSet::new();
    let functions = routes.into_iter().map(|route| {
        let (wanted, mut number) = (name(route), 1);
        let mut name = wanted.clone();
        while !taken.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        function(&name, route, definitions)
    });
    functions.collect()
}

/// `postsShow` for `blog::posts::show`.
fn name(route: &RouteInfo) -> String {
    let modules = route.endpoint().module().unwrap_or("").split("::").skip(1);
    let path = modules.chain([route.handler()]);
    let mut name = String::new();
    for word in path.flat_map(|name| name.trim_start_matches("r#").split('_')) {
        let mut letters = word.chars();
        if !name.is_empty() {
            name.extend(letters.next().into_iter().flat_map(char::to_uppercase));
        }
        name.extend(letters);
    }
    let is_reserved = RESERVED.split(' ').any(|word| word == name);
    if is_reserved || !name.starts_with(char::is_alphabetic) {
        name.insert(0, '_');
    }
    name
}

fn function(name: &str, route: &RouteInfo, definitions: &mut Definitions) -> String {
    if let Some(body) = definitions.types.body(route) {
        definitions.add(&format!("{name} body"), body);
    }
    let method = match route.method() {
        "ANY" => json!("get"),
        method => json!(method.to_ascii_lowercase()),
    };
    let patterns: Value = route.paths().map(pattern).collect();
    let Some(schema) = arguments(route, &mut definitions.types) else {
        return format!("export const {name} = () => $link({method}, {patterns}, {{}});");
    };
    let default = if schema["required"] == json!([]) {
        " = {}"
    } else {
        ""
    };
    let values = definitions.add(name, schema);
    format!(
        "export const {name} = (values: {values}{default}) => $link({method}, {patterns}, values);"
    )
}

/// The schema of the route's parameters and query, if it has any.
fn arguments(route: &RouteInfo, types: &mut Types) -> Option<Value> {
    let (longest, shortest) = (route.paths().next()?, route.paths().last()?);
    let mut required: Vec<_> = shortest.iter().filter_map(parameter).collect();
    let mut properties = serde_json::Map::new();
    for part in longest {
        if let Some(name) = parameter(part) {
            properties.insert(name.to_owned(), types.parameter(route, part));
        }
    }
    if !properties.contains_key("query")
        && let Some((query, is_required)) = types.query(route)
    {
        properties.insert("query".to_owned(), query);
        required.extend(is_required.then_some("query"));
    }
    (!properties.is_empty())
        .then(|| json!({ "type": "object", "properties": properties, "required": required }))
}

fn parameter(part: &PathPart) -> Option<&'static str> {
    match *part {
        PathPart::Param { name, .. } => Some(name),
        PathPart::Wildcard { name, .. } => Some(name.unwrap_or("*")),
        _ => None,
    }
}

/// Such as `/users/{id}/files/{*path}`.
fn pattern(parts: &[PathPart]) -> String {
    let written = parts.iter().map(|part| match (part, parameter(part)) {
        (PathPart::Text(text), _) => utf8_percent_encode(text, ESCAPED).to_string(),
        (PathPart::Wildcard { .. }, Some(name)) => format!("{{*{name}}}"),
        (_, Some(name)) => format!("{{{name}}}"),
        (_, None) => "/".to_owned(),
    });
    written.collect()
}
