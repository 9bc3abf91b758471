//! Puts the document together.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use http::StatusCode;
use serde_json::{Value, json};

use super::paths::{self, Slot};
use super::probe::Found;
use super::schemas::Schemas;
use super::security::Schemes;
use super::{OpenApi, parameters, prose, responses};
use crate::app::{Entry, Plan, Source};
use crate::description::api::Fact;
use crate::private::Function;

/// An app's OpenAPI document, which displays as JSON. The same app always gives the same bytes.
///
/// ```no_run
/// use linkroute::openapi::OpenApi;
/// use linkroute::prelude::*;
///
/// let document = OpenApi::new("Shop", "2.1").document(&app!());
/// assert!(document.warnings().is_empty());
/// std::fs::write("openapi.json", document.to_string())?;
/// # std::io::Result::Ok(())
/// ```
#[derive(Clone, Debug)]
pub struct Document {
    json: Value,
    warnings: Vec<String>,
}

impl Document {
    /// What the document fails to say, and how to mend that: types without a schema, and routes
    /// for which OpenAPI has no place.
    #[must_use]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn of(api: &OpenApi, plan: &Plan) -> Self {
        let catchers = plan.catchers.iter().map(|catcher| &catcher.function);
        let functions = plan.entries.iter().flat_map(functions).chain(catchers);
        let shapes = probe(functions).shapes.into_iter();
        let mut writer = Writer {
            plan,
            schemas: Schemas::new(shapes.chain(api.shapes.iter().copied())),
            schemes: Schemes::default(),
            tags: BTreeMap::new(),
        };
        let (mut paths, mut warnings) = (json!({}), BTreeSet::new());
        for slot in paths::slots(plan, &mut warnings) {
            paths[&slot.path][&slot.method] = writer.operation(&slot);
            warnings.extend(writer.schemas.take_missing().iter().map(|name| {
                format!(
                    "`{name}`, used by {}, is described as unknown; derive `JsonSchema` for it, and if no signature shows the type, add `.schema::<{name}>()`",
                    slot.entry.origin()
                )
            }));
        }

        let mut info = json!({ "title": api.title, "version": api.version });
        put(&mut info, "description", api.description.clone());
        let mut components = json!({});
        put(
            &mut components,
            "schemas",
            writer.schemas.into_components(&mut paths),
        );
        put(
            &mut components,
            "securitySchemes",
            writer.schemes.into_components(),
        );
        let mut json = json!({ "openapi": "3.1.0", "info": info, "paths": paths });
        put(&mut json, "components", components);
        put(
            &mut json,
            "tags",
            writer.tags.into_values().collect::<Value>(),
        );
        let servers = api.servers.iter().map(|url| json!({ "url": url }));
        put(&mut json, "servers", servers.collect::<Value>());
        // Another crate may have turned on serde_json's `preserve_order`.
        json.sort_all_objects();
        Self {
            json,
            warnings: warnings.into_iter().collect(),
        }
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.json)
    }
}

struct Writer<'a> {
    plan: &'a Plan,
    schemas: Schemas,
    schemes: Schemes,
    tags: BTreeMap<&'static str, Value>,
}

impl Writer<'_> {
    fn operation(&mut self, slot: &Slot<'_>) -> Value {
        let (entry, docs, facts) = (slot.entry, &slot.route.function.docs, facts(slot));
        let responses = responses::of(&mut self.schemas, self.plan, entry, &facts);
        let mut operation = json!({ "operationId": slot.id, "responses": responses });

        let (summary, description) = prose::summary_and_description(docs.comment);
        put(&mut operation, "summary", summary);
        put(&mut operation, "description", description);
        put(
            &mut operation,
            "deprecated",
            docs.deprecated.then_some(true),
        );
        put(&mut operation, "parameters", self.parameters(slot, &facts));
        // A middleware may read the raw bytes of what the handler parses.
        let body = parameters::body(&mut self.schemas, &entry.description.facts)
            .or_else(|| parameters::body(&mut self.schemas, &facts));
        put(&mut operation, "requestBody", body);
        put(
            &mut operation,
            "security",
            self.schemes.requirements(&facts),
        );
        let servers = entry
            .host
            .map(|host| json!([{ "url": format!("//{host}") }]));
        put(&mut operation, "servers", servers);

        if let Some(group) = entry.groups.last() {
            let name = group.site.name;
            operation["tags"] = json!([name]);
            let tag = self
                .tags
                .entry(name)
                .or_insert_with(|| json!({ "name": name }));
            put(tag, "description", prose::markdown(group.docs.comment));
        }
        operation
    }

    fn parameters(&mut self, slot: &Slot<'_>, facts: &[Fact]) -> Vec<Value> {
        let typed = probe(functions(slot.entry)).params;
        let in_path = slot.params.iter().map(|(segment, name)| {
            let shape = typed
                .iter()
                .filter(|(bound, _)| segment.name() == Some(bound))
                .find_map(|(_, shape)| *shape);
            parameters::in_path(&mut self.schemas, *segment, name, shape)
        });
        let mut all: Vec<_> = in_path.collect();
        all.extend(parameters::in_query_and_headers(&mut self.schemas, facts));
        all
    }
}

/// All that the handler and the middleware in front of it declare.
fn facts(slot: &Slot<'_>) -> Vec<Fact> {
    let mut facts = slot.entry.description.facts.clone();
    for link in &slot.entry.chain {
        let declared = link.stage.description.facts.iter().cloned();
        facts.extend(declared.map(|fact| {
            if link.conditional {
                fact.optional()
            } else {
                fact
            }
        }));
    }
    // Even a `String` fails on an escape that is not UTF-8.
    if slot
        .params
        .iter()
        .any(|(segment, _)| segment.name().is_some())
    {
        facts.push(Fact::Failure(Some(StatusCode::BAD_REQUEST)));
    }
    if slot.route.timeout.is_some() {
        facts.push(Fact::Failure(Some(StatusCode::SERVICE_UNAVAILABLE)));
    }
    facts
}

/// The handler, then its middleware functions.
fn functions(entry: &Entry) -> impl Iterator<Item = &'static Function> {
    let handler = match entry.source {
        Source::Route(route) => Some(&route.function),
        Source::Mount(_) => None,
    };
    let middleware = entry.chain.iter().filter_map(|link| link.stage.function);
    handler
        .into_iter()
        .chain(middleware.map(|middleware| &middleware.function))
}

fn probe(functions: impl Iterator<Item = &'static Function>) -> Found {
    let mut found = Found::default();
    for function in functions {
        (function.docs.probe)(&mut found);
    }
    found
}

/// Sets a member, unless the value is empty.
fn put(object: &mut Value, key: &str, value: impl Into<Value>) {
    let value = value.into();
    if ![json!(null), json!(""), json!([]), json!({})].contains(&value) {
        object[key] = value;
    }
}
