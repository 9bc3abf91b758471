//! The fields of typed props that are computed only when a request needs them.
//!
//! Only serde knows the name under which a field is sent. So such a field serializes as a random
//! token and hands its future over, and the token then shows which prop the future is for.

use std::any::type_name;
use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::{self, Display};
use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher, RandomState};
use std::marker::PhantomData;
use std::sync::Mutex;
use std::time::Duration;

use futures_util::future::BoxFuture;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer, ser};
use serde_json::{Map, Value};

use super::super::Once;
use super::super::props::{Timing, to_map};
use crate::{Error, Result};

/// Marks the schema of a prop that the component may not have yet.
pub(super) const MAY_BE_ABSENT: &str = "x-may-be-absent";

const MISPLACED: &str = "a `Lazy`, `Deferred`, `Optional` or `OnceProp` must be a field of the props themselves, given to `Page::of` or `Share::set`";

tokio::task_local! {
    /// The fields that have been serialized so far, each with its token for a name.
    static FIELDS: RefCell<Vec<Field>>;
}

pub(super) struct Field {
    pub(super) name: String,
    pub(super) timing: Timing,
    pub(super) value: BoxFuture<'static, Result<Value>>,
}

/// Separates the props that are there from those that are still to be computed.
pub(super) fn split(
    owner: &str,
    props: impl Serialize,
) -> Result<(Map<String, Value>, Vec<Field>)> {
    let serialize = || (to_map(owner, props), FIELDS.with(RefCell::take));
    let (values, mut fields) = FIELDS.sync_scope(RefCell::default(), serialize);
    let mut values = values?;
    for field in &mut fields {
        let (name, _) = values
            .iter()
            .find(|(_, value)| **value == field.name)
            .ok_or_else(|| Error::internal(format!("in the props of {owner}, {MISPLACED}")))?;
        field.name.clone_from(name);
        values.remove(&field.name);
        if let Timing::Once(once) = &mut field.timing {
            once.name.clone_from(&field.name);
        }
    }
    Ok((values, fields))
}

struct Pending<T> {
    timing: Timing,
    /// Serializing takes it, and has only a shared reference.
    value: Mutex<Option<BoxFuture<'static, Result<Value>>>>,
    output: PhantomData<fn() -> T>,
}

impl<T: Serialize> Pending<T> {
    fn new(timing: Timing, value: impl Future<Output = Result<T>> + Send + 'static) -> Self {
        let value = async { Ok(serde_json::to_value(value.await?)?) };
        Self {
            timing,
            value: Mutex::new(Some(Box::pin(value))),
            output: PhantomData,
        }
    }
}

impl<T> Serialize for Pending<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let token = format!("{:x}", RandomState::new().hash_one(()));
        let handed_over = FIELDS.try_with(|fields| {
            fields.borrow_mut().push(Field {
                name: token.clone(),
                timing: self.timing.clone(),
                value: self.value.lock().ok()?.take()?,
            });
            Some(())
        });
        match handed_over {
            Ok(Some(())) => serializer.serialize_str(&token),
            _ => Err(ser::Error::custom(MISPLACED)),
        }
    }
}

macro_rules! field {
    ($(#[$doc:meta])* $name:ident, $timing:expr, may_be_absent: $may_be_absent:literal) => {
        $(#[$doc])*
        #[derive(Serialize)]
        #[serde(transparent, bound = "")]
        #[must_use]
        pub struct $name<T>(Pending<T>);

        impl<T: Serialize> $name<T> {
            /// Takes the future that computes the prop. It runs only if the request needs the prop.
            pub fn new(value: impl Future<Output = Result<T>> + Send + 'static) -> Self {
                Self(Pending::new($timing, value))
            }
        }

        impl<T: JsonSchema> JsonSchema for $name<T> {
            fn schema_name() -> Cow<'static, str> {
                format!("{}_{}", stringify!($name), T::schema_name()).into()
            }

            fn schema_id() -> Cow<'static, str> {
                format!("linkroute::{}<{}>", stringify!($name), T::schema_id()).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                let value = generator.subschema_for::<T>();
                if $may_be_absent {
                    json_schema!({ "anyOf": [value], MAY_BE_ABSENT: true })
                } else {
                    value
                }
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

field! {
    /// A costly prop, which is not computed for a partial reload that leaves it out. The component
    /// always has it.
    ///
    /// ```
    /// use linkroute::openapi::{JsonSchema, schemars};
    /// use linkroute::pages::{Deferred, Lazy, Page, props};
    /// use linkroute::prelude::*;
    ///
    /// #[derive(serde::Serialize, JsonSchema)]
    /// struct Dashboard {
    ///     orders: Lazy<Vec<u32>>,
    ///     forecast: Deferred<f64>,
    /// }
    /// props!("Dashboard", Dashboard);
    ///
    /// #[get("/dashboard")]
    /// async fn dashboard() -> Result<Page<Dashboard>> {
    ///     let orders = Lazy::new(async { Ok(vec![17, 18]) });
    ///     let forecast = Deferred::new(async { Ok(0.7) });
    ///     Page::of(Dashboard { orders, forecast }).await
    /// }
    /// ```
    Lazy, Timing::Lazy, may_be_absent: false
}

field! {
    /// A slow prop, which the browser fetches once the page is showing. It is optional in
    /// TypeScript. [`Lazy`] has an example.
    Deferred, Timing::Deferred, may_be_absent: true
}

field! {
    /// A prop that is sent only when a partial reload asks for it. It is optional in TypeScript, and
    /// is used like [`Lazy`].
    Optional, Timing::Optional, may_be_absent: true
}

field! {
    /// A prop that the browser keeps between pages that have it under the same name and type. The
    /// component always has it. It is used like [`Lazy`].
    OnceProp, Timing::Once(Once::new("").version(type_tag::<T>())), may_be_absent: false
}

impl<T> OnceProp<T> {
    /// Sends the prop again if the browser's copy has another version. Pass what the value depends
    /// on, such as a team's id. A login or logout sends it again anyway.
    pub fn version(self, version: impl Display) -> Self {
        self.with(|once| once.version(format_args!("{}{version}", type_tag::<T>())))
    }

    /// Sends the prop again on the first visit after this time.
    pub fn expires_in(self, lifetime: Duration) -> Self {
        self.with(|once| once.expires_in(lifetime))
    }

    fn with(mut self, change: impl FnOnce(Once) -> Once) -> Self {
        if let Timing::Once(once) = self.0.timing {
            self.0.timing = Timing::Once(change(once));
        }
        self
    }
}

/// The browser knows a once prop by name and version, and must not keep another page's value of
/// another type.
fn type_tag<T>() -> String {
    let mut hasher = DefaultHasher::new();
    type_name::<T>().hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
