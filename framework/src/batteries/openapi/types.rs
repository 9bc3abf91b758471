//! The schemas of an app's types, for a generator that is not the OpenAPI document.

use serde_json::{Map, Value, json};

use super::fields::{alternatives, items};
use super::parameters;
use super::paths::name_of;
use super::probe::{Docs, Found, TypeSchema};
use super::schemas::{Schemas, Side};
use crate::extend::{Fact, PathPart};
use crate::{RouteInfo, RouteTable};

pub(crate) struct Types(Schemas);

impl Types {
    pub(crate) fn of(routes: &RouteTable) -> Self {
        let shapes = routes.iter().flat_map(|route| probe(route).shapes);
        Self(Schemas::new(shapes))
    }

    /// The schema of a type as the server sends it.
    pub(crate) fn written(&mut self, shape: TypeSchema) -> Value {
        self.0.of(shape, Side::Response)
    }

    pub(crate) fn parameter(&mut self, route: &RouteInfo, part: &PathPart) -> Value {
        let mut params = probe(route).params.into_iter();
        let shape = params.find_map(|(name, shape)| shape.filter(|_| name_of(part) == Some(name)));
        parameters::in_path(&mut self.0, part, "", shape)["schema"].take()
    }

    /// The handler's query, if it reads one, and whether a request needs it.
    pub(crate) fn query(&mut self, route: &RouteInfo) -> Option<(Value, bool)> {
        let (name, required) = facts(route).find_map(|fact| match fact {
            Fact::Query {
                type_name,
                required,
                ..
            } => Some((type_name, *required)),
            _ => None,
        })?;
        let schema = self.read(name).unwrap_or(json!({ "type": "object" }));
        let whole = self.0.resolve(&schema);
        let needs_a_field = items(&whole["required"]).chain(alternatives(whole)).count() > 0;
        Some((schema, required && needs_a_field))
    }

    /// The handler's body, if it reads one that has a schema.
    pub(crate) fn body(&mut self, route: &RouteInfo) -> Option<Value> {
        facts(route).find_map(|fact| match fact {
            Fact::Body { type_name, .. } => self.read(type_name),
            _ => None,
        })
    }

    /// Points the references in `roots` at components, and returns those.
    pub(crate) fn into_components(self, roots: &mut Value) -> Map<String, Value> {
        self.0.into_components(roots)
    }

    fn read(&mut self, name: &str) -> Option<Value> {
        let shape = self.0.find(name)?;
        Some(self.0.of(shape, Side::Request))
    }
}

fn facts(route: &RouteInfo) -> impl Iterator<Item = &Fact> {
    route.endpoint().description().facts().iter()
}

fn probe(route: &RouteInfo) -> Found {
    let mut found = Found::default();
    for function in std::iter::once(route.endpoint()).chain(route.chain()) {
        (Docs::of(function).probe)(&mut found);
    }
    found
}
