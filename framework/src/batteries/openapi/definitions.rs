//! Gathers the definitions of all the types that are read, or of all that are written.

use std::collections::{BTreeMap, HashMap};

use schemars::generate::SchemaSettings;
use serde_json::{Map, Value};

use super::components::{each_reference, unused_name};
use super::generate::{Generated, each_subschema, generate, target};
use super::probe::TypeSchema;

pub(super) struct Definitions {
    settings: SchemaSettings,
    by_name: Map<String, Value>,
    names: HashMap<Identity, String>,
    /// The schemas of the types that were added, by type name.
    added: HashMap<&'static str, Value>,
}

/// What makes two definitions one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Identity {
    schema_id: Option<String>,
    /// The definition, with its references left blank.
    outline: String,
    /// Counts the definitions that differ only in what they refer to.
    variant: usize,
}

impl Definitions {
    /// References start with `path`.
    pub(super) fn new(settings: SchemaSettings, path: &'static str) -> Self {
        Self {
            settings: settings.with(|settings| settings.definitions_path = path.into()),
            by_name: Map::new(),
            names: HashMap::new(),
            added: HashMap::new(),
        }
    }

    pub(super) fn by_name(&self) -> &Map<String, Value> {
        &self.by_name
    }

    pub(super) fn insert(&mut self, name: String, schema: Value) {
        self.by_name.insert(name, schema);
    }

    /// Returns the type's schema, and keeps the definitions that it refers to.
    pub(super) fn add(&mut self, shape: TypeSchema) -> Value {
        if !self.added.contains_key(shape.name) {
            let schema = self.merge(&generate(shape, &self.settings));
            self.added.insert(shape.name, schema);
        }
        self.added[shape.name].clone()
    }

    fn merge(&mut self, generated: &Generated) -> Value {
        let mut identities = BTreeMap::new();
        for (local, schema) in &generated.definitions {
            let mut outline = comparable(schema);
            each_reference(&mut outline, &mut String::clear);
            let identity = Identity {
                schema_id: generated.ids.get(local).cloned(),
                outline: outline.to_string(),
                variant: 0,
            };
            identities.insert(local, identity);
        }
        loop {
            let mut names = HashMap::new();
            for (&local, identity) in &identities {
                names.insert(local, self.name(identity, local, generated));
            }
            let renamed = |schema: &Value| {
                let mut schema = schema.clone();
                each_reference(&mut schema, &mut |reference| {
                    if let Some(name) = names.get(&target(reference)) {
                        *reference = format!("{}{name}", self.settings.definitions_path);
                    }
                });
                schema
            };
            let misfit = identities.iter_mut().find(|(local, _)| {
                self.by_name.get(&names[*local]).is_some_and(|known| {
                    comparable(known) != comparable(&renamed(&generated.definitions[**local]))
                })
            });
            if let Some((_, identity)) = misfit {
                identity.variant += 1;
                continue;
            }
            for (local, schema) in &generated.definitions {
                let entry = self.by_name.entry(&names[local]);
                entry.or_insert_with(|| renamed(schema));
            }
            return renamed(&generated.schema);
        }
    }

    fn name(&mut self, identity: &Identity, local: &str, generated: &Generated) -> String {
        if let Some(name) = self.names.get(identity) {
            return name.clone();
        }
        let is_taken = |name: &str| self.names.values().any(|used| used == name);
        let name = unused_name(&wanted_name(local, &generated.ids), is_taken);
        self.names.insert(identity.clone(), name.clone());
        name
    }
}

/// Without the values that can change each time they are made, such as a default of "now".
fn comparable(schema: &Value) -> Value {
    let mut schema = schema.clone();
    each_subschema(&mut schema, |part| {
        part.remove("default");
        part.remove("examples");
    });
    schema
}

/// `Page_User` for `shop::Page<shop::User>`, which schemars calls `Page` or `Page2`.
fn wanted_name(local: &str, ids: &BTreeMap<String, String>) -> String {
    let Some(id) = ids.get(local) else {
        return local.to_owned();
    };
    let number = local.strip_prefix(last_segment(path_of(id)));
    if !number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit())) {
        // The type has chosen a name, as with `#[schemars(rename = "{T}Page")]`.
        return local.to_owned();
    }
    let mut arguments = id[path_of(id).len()..].replace('[', " List ");
    // An id has nothing between two arguments, so only the known paths tell where one ends.
    let mut paths: Vec<_> = ids.values().map(|id| path_of(id)).collect();
    paths.sort_by_key(|path| std::cmp::Reverse(path.len()));
    for path in paths.into_iter().filter(|path| path.contains("::")) {
        arguments = arguments.replace(path, &format!(" {} ", last_segment(path)));
    }
    let words = arguments.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    let words = std::iter::once(path_of(id)).chain(words).map(last_segment);
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words.join("_")
}

/// An id without its arguments.
fn path_of(id: &str) -> &str {
    id.split('<').next().unwrap_or(id)
}

fn last_segment(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}
