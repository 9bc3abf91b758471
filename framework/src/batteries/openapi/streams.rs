//! The bodies that are streams of one type.

use std::any::type_name;

use serde_json::{Value, json};

use super::schemas::{Problem, Schemas, Side, any_of};
use crate::extend::Fact;

pub(super) const EVENT_STREAM: &str = "text/event-stream";

/// Whether `facts` declare a stream of this media type whose items have this type.
pub(super) fn is_declared(facts: &[Fact], stream: (&str, &str)) -> bool {
    facts.iter().any(|fact| {
        matches!(fact, Fact::Response { content: Some(own), is_stream: true, .. } if *own == stream)
    })
}

/// Describes an event stream whose data has one of these schemas.
///
/// Some tools take its `schema` for that of the whole, and others of an event, so that stays open.
/// `x-itemSchema` has what OpenAPI 3.2 calls `itemSchema`. The registered name for 3.1 is
/// `x-oai-itemSchema`, but swagger-parser refuses that prefix.
pub(super) fn of_events(schemas: &mut Schemas, data: Vec<Value>) -> Value {
    if data.is_empty() {
        return json!({ "schema": {} });
    }
    let event = |name: Value, data: Value, required: &[&str]| {
        let data = json!({ "type": "string", "contentMediaType": "application/json", "contentSchema": data });
        let properties = json!({ "event": name, "id": { "type": "string" }, "data": data });
        json!({ "type": "object", "properties": properties, "required": required })
    };
    let problem = schemas.named(type_name::<Problem>(), Side::Response);
    let (notice, empty) = (
        json!({ "enum": ["gap", "subscribed"] }),
        json!({ "const": {} }),
    );
    let events = vec![
        event(json!({ "type": "string" }), any_of(data), &["data"]),
        event(json!({ "const": "error" }), problem, &["event", "data"]),
        event(notice, empty, &["event", "data"]),
    ];
    json!({ "schema": {}, "x-itemSchema": any_of(events) })
}
