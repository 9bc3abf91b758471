//! The credentials that an operation takes.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::components::unused_name;
use crate::extend::{Credentials, Fact};

/// The schemes that operations have named so far.
#[derive(Default)]
pub(super) struct Schemes(BTreeMap<Credentials, String>);

impl Schemes {
    /// The alternatives of an operation: all that is required, alone or with one that is optional.
    pub(super) fn requirements(&mut self, facts: &[Fact]) -> Vec<Value> {
        let (mut needed, mut optional) = (BTreeSet::new(), BTreeSet::new());
        for fact in facts {
            if let Fact::Security {
                credentials,
                required,
                ..
            } = fact
            {
                let names = if *required {
                    &mut needed
                } else {
                    &mut optional
                };
                names.insert(self.name(credentials));
            }
        }
        if needed.is_empty() && optional.is_empty() {
            return Vec::new();
        }
        let extras = optional.difference(&needed).map(Some).chain([None]);
        let alternatives = extras.map(|extra| {
            let names = needed.iter().chain(extra);
            Value::Object(names.map(|name| (name.clone(), json!([]))).collect())
        });
        alternatives.collect()
    }

    fn name(&mut self, scheme: &Credentials) -> String {
        if let Some(name) = self.0.get(scheme) {
            return name.clone();
        }
        let wanted = match scheme {
            Credentials::Basic => "basic",
            Credentials::Bearer => "bearer",
            Credentials::Header(name) | Credentials::Cookie(name) => name,
        };
        let name = unused_name(wanted, |name| self.0.values().any(|used| used == name));
        self.0.insert(scheme.clone(), name.clone());
        name
    }

    pub(super) fn into_components(self) -> Map<String, Value> {
        let components = self.0.into_iter().map(|(scheme, key)| {
            let definition = match scheme {
                Credentials::Basic => json!({ "type": "http", "scheme": "basic" }),
                Credentials::Bearer => json!({ "type": "http", "scheme": "bearer" }),
                Credentials::Header(name) => {
                    json!({ "type": "apiKey", "in": "header", "name": name })
                }
                Credentials::Cookie(name) => {
                    json!({ "type": "apiKey", "in": "cookie", "name": name })
                }
            };
            (key, definition)
        });
        components.collect()
    }
}
