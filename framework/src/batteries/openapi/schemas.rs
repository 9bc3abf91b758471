//! From the name of a type, which is all that a `Description` has, to its schema.

use std::any::type_name;
use std::collections::HashMap;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::components::{self, AS_FORM, READ, WRITTEN};
use super::definitions::Definitions;
use super::generate::target;
use super::probe::TypeSchema;
use super::{deep_objects, variants};
use crate::Bytes;
use crate::extend::short_name;

/// An error, as RFC 9457 lays it out.
#[derive(JsonSchema)]
#[schemars(extend("additionalProperties" = true))]
#[expect(dead_code, reason = "only its schema is used")]
pub(super) struct Problem {
    /// A URI that names the kind of problem, or `about:blank` if the status says it all.
    r#type: String,
    /// The name of the status.
    title: String,
    status: u16,
    /// What went wrong. A 5xx does not say.
    #[schemars(skip_serializing_if = "String::is_empty", default)]
    detail: String,
    /// The inputs at fault.
    #[schemars(skip_serializing_if = "Vec::is_empty", default)]
    errors: Vec<ProblemField>,
}

/// An input at fault.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct ProblemField {
    /// A parameter's name or a field's path, such as `items[0].price`.
    field: String,
    detail: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Request,
    Response,
}

pub(super) struct Schemas {
    known: HashMap<&'static str, TypeSchema>,
    read: Definitions,
    written: Definitions,
    /// The short names of the types that were asked for in vain.
    missing: Vec<String>,
}

macro_rules! shapes {
    ($($ty:ty),*) => { [$(TypeSchema::of::<$ty>()),*] };
}

impl Schemas {
    pub(super) fn new(found: impl Iterator<Item = TypeSchema>) -> Self {
        let common = shapes![
            Problem,
            Value,
            String,
            str,
            &str,
            (),
            bool,
            f32,
            f64,
            i8,
            i16,
            i32,
            i64,
            isize,
            u8,
            u16,
            u32,
            u64,
            usize
        ];
        let settings = SchemaSettings::draft2020_12;
        Self {
            known: found
                .chain(common)
                .map(|shape| (shape.name, shape))
                .collect(),
            read: Definitions::new(settings().for_deserialize(), READ),
            written: Definitions::new(settings().for_serialize(), WRITTEN),
            missing: Vec::new(),
        }
    }

    /// The schema of the type of this name. One that has none allows anything, and is noted.
    pub(super) fn named(&mut self, name: &'static str, side: Side) -> Value {
        if [type_name::<Bytes>(), type_name::<[u8]>()].contains(&name) {
            return json!({ "type": "string", "format": "binary" });
        }
        #[cfg(feature = "multipart")]
        if name == type_name::<crate::multipart::Multipart>() {
            return json!({ "type": "object" });
        }
        let Some(shape) = self.find(name) else {
            self.missing.push(short_name(name));
            return json!({ "description": "Unknown: this type has no schema." });
        };
        self.of(shape, side)
    }

    pub(super) fn find(&self, name: &str) -> Option<TypeSchema> {
        self.known.get(name).copied()
    }

    pub(super) fn of(&mut self, shape: TypeSchema, side: Side) -> Value {
        match side {
            Side::Request => self.read.add(shape),
            Side::Response => self.written.add(shape),
        }
    }

    /// What a request's schema stands for, if it is a reference.
    pub(super) fn resolve<'a>(&'a self, schema: &'a Value) -> &'a Value {
        let definitions = self.read.by_name();
        let target = |schema: &&'a Value| {
            let reference = components::decode(schema["$ref"].as_str()?);
            definitions.get(reference.strip_prefix(READ)?)
        };
        // A newtype around a box of itself leads in a circle.
        let chain = std::iter::successors(Some(schema), target).take(definitions.len() + 1);
        chain.last().unwrap_or(schema)
    }

    /// What a response's reference stands for.
    pub(super) fn written(&self, reference: &str) -> Option<&Value> {
        self.written.by_name().get(&target(reference))
    }

    /// Keeps the schema that a type has in a form, and returns what stands for it.
    pub(super) fn define_form(&mut self, original: &Value, as_form: Value) -> Value {
        let Some(reference) = original["$ref"].as_str() else {
            return as_form;
        };
        self.read.insert(target(reference) + AS_FORM, as_form);
        let mut schema = original.clone();
        schema["$ref"] = format!("{reference}{AS_FORM}").into();
        schema
    }

    pub(super) fn take_missing(&mut self) -> Vec<String> {
        std::mem::take(&mut self.missing)
    }

    pub(super) fn into_components(self, paths: &mut Value) -> Map<String, Value> {
        let mut named =
            components::assign_names(paths, self.read.by_name(), self.written.by_name());
        variants::simplify(&mut named);
        deep_objects::mark(paths, &mut named);
        named
    }
}

/// A media type without its parameters.
pub(super) fn essence(media: &str) -> &str {
    media.split(';').next().unwrap_or(media).trim()
}

/// The schemas that one status or body can have in one media type, as a single one.
pub(super) fn any_of(mut schemas: Vec<Value>) -> Value {
    match schemas.len() {
        0 => json!({}),
        1 => schemas.remove(0),
        _ => json!({ "anyOf": schemas }),
    }
}
