//! Finds the schemas of the types in a signature without requiring that they have any.
//!
//! Generated code calls each method on a concrete type. The inherent one applies when its bounds
//! hold, and otherwise method lookup goes on to a trait's, which finds nothing.
#![allow(
    missing_docs,
    clippy::must_use_candidate,
    reason = "only generated code can name these"
)]

use std::any::type_name;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;

pub use super::examples::{add_request_example, add_response_example};
use crate::__private::Returns;
#[cfg(feature = "ndjson")]
use crate::Ndjson;
use crate::extend::Declaration;
#[cfg(feature = "multipart")]
use crate::multipart::MultipartForm;
#[cfg(feature = "sse")]
use crate::sse::Sse;
use crate::{Accepted, Created, Form, Json, Payload, Query, Submitted};

/// What the attributes attach to the description of a function or group.
pub struct Docs {
    /// The doc comment, an attribute at a time.
    pub comment: &'static [&'static str],
    pub hidden: bool,
    pub deprecated: bool,
    pub tag: Option<&'static str>,
    pub operation_id: Option<&'static str>,
    /// Looks for the schemas of the types in the signature.
    pub probe: fn(&mut Found),
}

impl Docs {
    const NONE: Self = Self {
        comment: &[],
        hidden: false,
        deprecated: false,
        tag: None,
        operation_id: None,
        probe: |_| {},
    };

    pub(super) fn of(declaration: &Declaration) -> &Self {
        let mut attached = declaration.description().attached();
        attached.next().unwrap_or(&Self::NONE)
    }
}

/// A type's schema, under the name by which a `Description` refers to the type.
#[derive(Clone, Copy, Debug)]
pub struct TypeSchema {
    pub(super) name: &'static str,
    pub(super) schema: fn(&mut SchemaGenerator) -> Schema,
}

impl TypeSchema {
    pub(crate) fn of<T: JsonSchema + ?Sized>() -> Self {
        Self {
            name: type_name::<T>(),
            schema: SchemaGenerator::subschema_for::<T>,
        }
    }
}

/// Reads JSON as the type of this name.
pub struct Reader {
    pub(super) name: &'static str,
    pub(super) read: fn(&str) -> serde_json::Result<()>,
}

/// The rules that a value breaks, each as a field's path and a message.
pub type Faults = Vec<(String, String)>;

/// The validation rules of the type of this name.
pub struct Rules {
    pub(crate) name: &'static str,
    /// Checks some JSON. It gives `None` if that is no such value, or the rules need state.
    pub(crate) faults: fn(&str) -> Option<Faults>,
}

/// What the probes of one function found.
#[derive(Default)]
pub struct Found {
    pub(super) shapes: Vec<TypeSchema>,
    pub(super) params: Vec<(&'static str, Option<TypeSchema>)>,
    pub(super) readers: Vec<Reader>,
    pub(super) rules: Vec<Rules>,
}

impl Found {
    pub fn add(&mut self, shape: Option<TypeSchema>) -> &mut Self {
        self.shapes.extend(shape);
        self
    }

    pub fn param(&mut self, name: &'static str, shape: Option<TypeSchema>) {
        self.params.push((name, shape));
    }

    pub fn reader(&mut self, reader: Option<Reader>) {
        self.readers.extend(reader);
    }

    pub fn rules(&mut self, rules: Option<Rules>) {
        self.rules.extend(rules);
    }
}

/// An extractor or response with a value inside. Going by the type sees through aliases.
pub trait Carries {
    type Value;
}

macro_rules! carries {
    (value of $($wrapper:ident),*) => {$(
        impl<T> Carries for $wrapper<T> {
            type Value = T;
        }
    )*};
    ($(<$($other:ident),*> $wrapper:ty;)*) => {$(
        impl<T: Carries, $($other),*> Carries for $wrapper {
            type Value = T::Value;
        }
    )*};
}

carries!(value of Form, Json, Payload, Query);
#[cfg(feature = "multipart")]
carries!(value of MultipartForm);
#[cfg(feature = "ndjson")]
carries!(value of Ndjson);
#[cfg(feature = "sse")]
carries!(value of Sse);
#[cfg(feature = "etag")]
carries!(<> crate::precondition::Versioned<T>;);
carries! {
    <> Accepted<T>;
    <> Created<T>;
    <> Option<T>;
    <> Submitted<T>;
    <E> Result<T, E>;
    <A> (A, T);
    <A, B> (A, B, T);
}

pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Probe<T> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T> Probe<T> {
    pub fn returned(_: &Returns<T>) -> Self {
        Self::NEW
    }
}

impl<T: JsonSchema + ?Sized> Probe<T> {
    pub fn own_shape(self) -> Option<TypeSchema> {
        Some(TypeSchema::of::<T>())
    }
}

impl<T: Carries<Value: JsonSchema>> Probe<T> {
    pub fn carried_shape(self) -> Option<TypeSchema> {
        Some(TypeSchema::of::<T::Value>())
    }
}

impl<T: Carries<Value: DeserializeOwned>> Probe<T> {
    pub fn carried_reader(self) -> Option<Reader> {
        Some(Reader {
            name: type_name::<T::Value>(),
            read: |text| serde_json::from_str::<T::Value>(text).map(drop),
        })
    }
}

impl<T, E: Carries<Value: JsonSchema>> Probe<Result<T, E>> {
    pub fn error_shape(self) -> Option<TypeSchema> {
        Some(TypeSchema::of::<E::Value>())
    }
}

macro_rules! fallbacks {
    ($($name:ident $method:ident $found:ty,)*) => {$(
        pub trait $name {
            fn $method(&self) -> Option<$found> {
                None
            }
        }

        impl<T: ?Sized> $name for Probe<T> {}
    )*};
}

fallbacks! {
    NoSchema own_shape TypeSchema,
    NothingCarried carried_shape TypeSchema,
    NoErrorSchema error_shape TypeSchema,
    NoReader carried_reader Reader,
    NoRules carried_rules Rules,
}
