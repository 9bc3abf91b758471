//! The schema of a list that is written with commas.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Value, json};

use crate::CommaSeparated;

/// A schema cannot say how it is written, so this carries that to its parameter.
const MARK: &str = "x-comma-separated";

impl<T: JsonSchema> JsonSchema for CommaSeparated<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("CommaSeparated_{}", T::schema_name()).into()
    }

    fn schema_id() -> Cow<'static, str> {
        format!("linkroute::CommaSeparated<{}>", T::schema_id()).into()
    }

    fn inline_schema() -> bool {
        true
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut item = generator.subschema_for::<T>();
        if item.as_value() == &json!({ "type": "string" }) {
            item.insert("pattern".to_owned(), json!("^[^,]+$"));
        }
        json_schema!({ "type": "array", "items": item, MARK: true })
    }
}

/// Gives a query parameter the style that its schema asks for.
pub(super) fn set_style(parameter: &mut Value) {
    let schema = parameter.get_mut("schema").and_then(Value::as_object_mut);
    if schema.and_then(|schema| schema.remove(MARK)).is_some() {
        parameter["style"] = json!("form");
        parameter["explode"] = json!(false);
    }
}
