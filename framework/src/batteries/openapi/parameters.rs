//! What an operation reads: its path, query, headers and body.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::examples;
use super::probe::TypeSchema;
use super::schemas::{Schemas, Side, any_of, essence};
use crate::extend::{Declaration, Fact, PathPart};

/// OpenAPI describes these elsewhere, and forbids them as parameters.
const RESERVED_HEADERS: [&str; 3] = ["accept", "authorization", "content-type"];

pub(super) fn in_path(
    schemas: &mut Schemas,
    part: &PathPart,
    name: &str,
    shape: Option<TypeSchema>,
) -> Value {
    // The text is parsed by `FromStr`, of which the schema of a struct or a list says nothing.
    let schema = shape
        .map(|shape| schemas.of(shape, Side::Request))
        .filter(|schema| {
            !has_type(schemas, schema, "object") && !has_type(schemas, schema, "array")
        })
        .unwrap_or_else(|| json!({ "type": "string" }));
    let mut parameter = json!({ "name": name, "in": "path", "required": true, "schema": schema });
    if matches!(part, PathPart::Wildcard { .. }) {
        parameter["description"] = json!("One or more segments.");
    }
    parameter
}

/// Each once, and required if any of its readers requires it.
pub(super) fn in_query_and_headers(schemas: &mut Schemas, facts: &[Fact]) -> Vec<Value> {
    let mut parameters = Vec::<Value>::new();
    for fact in facts {
        let read = match fact {
            Fact::Query {
                type_name,
                required,
                ..
            } => in_query(schemas, type_name, *required),
            Fact::Header { name, required, .. } if !RESERVED_HEADERS.contains(&name.as_str()) => {
                let schema = json!({ "type": "string" });
                vec![
                    json!({ "name": name, "in": "header", "required": required, "schema": schema }),
                ]
            }
            _ => continue,
        };
        for new in read {
            let is_same = |old: &&mut Value| old["name"] == new["name"] && old["in"] == new["in"];
            match parameters.iter_mut().find(is_same) {
                Some(old) if new["required"] == true => *old = new,
                Some(_) => {}
                None => parameters.push(new),
            }
        }
    }
    parameters
}

fn in_query(schemas: &mut Schemas, shape: &'static str, required: bool) -> Vec<Value> {
    let whole = schemas.named(shape, Side::Request);
    let fields = fields(schemas, &whole);
    if fields.is_empty() {
        // A map, or a type without a schema: any parameters at all.
        let is_map = has_type(schemas, &whole, "object");
        let schema = if is_map {
            whole
        } else {
            json!({ "type": "object" })
        };
        return vec![
            json!({ "name": "query", "in": "query", "required": false, "schema": schema }),
        ];
    }
    let parameters = fields.into_iter().map(|(name, (schema, is_listed))| {
        let mut schema = without_null(schema);
        // No value at all is an empty list, or an unchecked box.
        let may_be_absent = has_type(schemas, &schema, "boolean")
            || has_type(schemas, &schema, "array") && schema["minItems"].as_u64().unwrap_or(0) == 0;
        let required = required && is_listed && !may_be_absent;
        let mut parameter = json!({ "name": name, "in": "query", "required": required });
        if has_type(schemas, &schema, "object") {
            parameter["style"] = json!("deepObject");
            parameter["explode"] = json!(true);
        }
        for key in ["description", "deprecated"] {
            if let Some(value) = schema.as_object_mut().and_then(|schema| schema.remove(key)) {
                parameter[key] = value;
            }
        }
        parameter["schema"] = schema;
        super::comma_separated::set_style(&mut parameter);
        parameter
    });
    parameters.collect()
}

/// The fields of a struct, and whether each is required. Those of a flattened enum are not.
fn fields(schemas: &Schemas, schema: &Value) -> BTreeMap<String, (Value, bool)> {
    let mut fields = BTreeMap::new();
    let (mut pending, mut seen) = (vec![(schema, true)], Vec::new());
    while let Some((part, is_certain)) = pending.pop() {
        let part = schemas.resolve(part);
        if seen.contains(&part) {
            continue;
        }
        seen.push(part);
        for (name, field) in part["properties"].as_object().into_iter().flatten() {
            let required = is_certain && items(&part["required"]).any(|listed| listed == name);
            let (variants, _) = fields.entry(name.clone()).or_insert((Vec::new(), required));
            if !variants.contains(field) {
                variants.push(field.clone());
            }
        }
        pending.extend(items(&part["allOf"]).map(|part| (part, is_certain)));
        pending.extend(alternatives(part).rev().map(|part| (part, false)));
    }
    let merged = fields
        .into_iter()
        .map(|(name, (variants, required))| (name, (any_of(variants), required)));
    merged.collect()
}

fn items(list: &Value) -> impl DoubleEndedIterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn alternatives(schema: &Value) -> impl DoubleEndedIterator<Item = &Value> {
    items(&schema["anyOf"]).chain(items(&schema["oneOf"]))
}

fn has_type(schemas: &Schemas, schema: &Value, name: &str) -> bool {
    let schema = schemas.resolve(schema);
    let mut all = alternatives(schema).chain([schema]);
    all.any(|schema| {
        let declared = &schemas.resolve(schema)["type"];
        declared == name || items(declared).any(|declared| declared == name)
    })
}

/// A query has no `null`: a parameter is there or it is not.
fn without_null(schema: Value) -> Value {
    let Value::Object(mut schema) = schema else {
        return json!({});
    };
    schema.retain(|key, value| key != "default" || !value.is_null());
    if let Some(Value::Array(values)) = schema.get_mut("enum") {
        values.retain(|value| !value.is_null());
    }
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
        if let [only] = &types[..] {
            schema["type"] = only.clone();
        }
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
        if let [Value::Object(only)] = &choices[..] {
            let only = only.clone();
            schema.remove("anyOf");
            schema.extend(only);
        }
    }
    schema.into()
}

/// The request body, if any of `facts` reads one.
pub(super) fn body(schemas: &mut Schemas, handler: &Declaration, facts: &[Fact]) -> Option<Value> {
    let (mut content, mut is_required) = (Map::new(), false);
    for fact in facts {
        let Fact::Body {
            media,
            type_name,
            required,
            ..
        } = fact
        else {
            continue;
        };
        let (media, schema) = (essence(media), schemas.named(type_name, Side::Request));
        let mut described = json!({ "schema": schema });
        if let Some(example) = examples::of(handler, Side::Request, type_name) {
            described["example"] = example.clone();
        }
        if media == "application/x-www-form-urlencoded" {
            for (name, (field, _)) in fields(schemas, &schema) {
                if has_type(schemas, &field, "object") {
                    described["encoding"][name] = json!({ "style": "deepObject", "explode": true });
                }
            }
        }
        content.insert(media.to_owned(), described);
        is_required |= required;
    }
    (!content.is_empty()).then(|| json!({ "required": is_required, "content": content }))
}
