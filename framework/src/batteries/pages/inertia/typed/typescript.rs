//! The TypeScript module that describes an app to its front end.
//!
//! The module's first part is written here. The `linkroute` command appends what openapi-typescript
//! makes of the schemas. The first part has their digest, so a test needs no Node to find it stale.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use super::super::HasLanguage;
use super::pending::MAY_BE_ABSENT;
use super::share::Shares;
use super::{Renders, links};
use crate::batteries::openapi::types::Types;
use crate::batteries::pages::folder;
use crate::extend::{Declaration, short_name};
use crate::{App, RouteInfo, RouteTable};

/// TypeScript for a React front end.
impl App {
    /// Lets the `linkroute` command write `frontend/linkroute.ts`: the types of the
    /// [props](crate::props) and the [shared props](crate::pages::Share), a check of each typed page's
    /// component, and a function for each route.
    ///
    /// Call it on the outermost app, and serve that with [`run`](Self::run).
    ///
    /// The check does not depend on how a component is annotated. Plain pages, and those without a
    /// handler, are not checked.
    ///
    /// The function of `posts::show` is `postsShow`, and that of its second route `postsShow_2`. A word
    /// that JavaScript reserves becomes `_delete`. A value that `url!` refuses, such as `""` or `".."`,
    /// throws.
    pub fn typescript(self) -> Self {
        self.report("typescript", |routes| {
            let (source, document) = module(routes);
            json!({ "source": source, "document": document }).to_string()
        })
    }

    /// For a test: checks that the file was written for the app as it is now. This needs no Node.
    ///
    /// ```no_run
    /// use linkroute::prelude::*;
    ///
    /// app!().typescript().assert_typescript("frontend/linkroute.ts");
    /// ```
    ///
    /// # Panics
    ///
    /// If the file is missing or stale.
    #[track_caller]
    pub fn assert_typescript(&self, file: impl AsRef<Path>) {
        let (file, (source, _)) = (file.as_ref(), module(&self.routes()));
        let written = match folder::read_text(file) {
            Ok(written) => written,
            Err(problem) => panic!("{problem}; run `linkroute types`"),
        };
        assert!(
            written.starts_with(&source),
            "{} is stale; run `linkroute types`",
            file.display()
        );
    }
}

/// The schemas that the module's first part names.
pub(super) struct Definitions {
    pub(super) types: Types,
    named: Value,
}

impl Definitions {
    /// Returns the TypeScript that refers to the schema.
    pub(super) fn add(&mut self, name: &str, schema: Value) -> String {
        let (mut key, mut number) = (name.to_owned(), 1);
        while self.named.get(&key).is_some_and(|known| *known != schema) {
            number += 1;
            key = format!("{name} {number}");
        }
        self.named[&key] = schema;
        format!("Named[{}]", json!(key))
    }

    fn add_shared(&mut self, shares: &Shares) -> String {
        let schema = self.types.written(shares.props);
        self.add(&short_name(shares.name), schema)
    }

    fn into_document(mut self) -> Value {
        let mut schemas = self.types.into_components(&mut self.named);
        let keys = self.named.as_object().into_iter().flat_map(Map::keys);
        let required: Vec<_> = keys.collect();
        let named = json!({ "type": "object", "properties": self.named, "required": required });
        // No Rust type has this name.
        schemas.insert("$named".to_owned(), named);
        let mut document = json!({
            "openapi": "3.1.0",
            "info": { "title": "", "version": "" },
            "components": { "schemas": schemas },
        });
        make_absent_props_optional(&mut document);
        // Another crate may have turned on serde_json's `preserve_order`.
        document.sort_all_objects();
        document
    }
}

/// The module's first part, and the OpenAPI document that the rest is made from.
fn module(table: &RouteTable) -> (String, Value) {
    let mut definitions = Definitions {
        types: Types::of(table),
        named: json!({}),
    };
    let shared = shared(table, &mut definitions);
    let (mut pages, mut checks) = (Vec::new(), Vec::new());
    for (component, props) in props_by_component(table, &mut definitions) {
        let (name, file) = (json!(component), json!(format!("./pages/{component}")));
        let props = Vec::from_iter(props).join(" | ");
        let page = format!("typeof import({file}).default");
        pages.push(format!("  {name}: {props};\n"));
        checks.push(format!("  Fits<PropsOf<{name}>, {page}, Reads<{page}>>,\n"));
    }
    let links = links::functions(table, &mut definitions).join("\n");
    let document = definitions.into_document();
    let digest = BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(document.to_string()));
    let (pages, checks) = (pages.concat(), checks.concat());
    let source = format!(
        "{}
export type SharedProps = {shared};

type Pages = {{
{pages}}};

/** An error here means that a component does not fit the props that its handler sends. */
export type Checks = [
{checks}];

{links}

// The types below are those of the schemas with the digest {digest}.
",
        include_str!("preamble.ts").replace("\r\n", "\n")
    );
    (source, document)
}

/// The functions that run for every request to the route. The table adds brackets to the others' names.
fn always_run(route: &RouteInfo) -> impl Iterator<Item = &Declaration> {
    let chain = route.chain().iter().zip(route.middleware());
    let chain = chain.filter_map(|(link, name)| (link.name() == name).then_some(link));
    chain.chain([route.endpoint()])
}

fn attached<'a, T: 'static>(
    functions: impl Iterator<Item = &'a Declaration>,
) -> impl Iterator<Item = &'a T> {
    functions.flat_map(|function| function.description().attached())
}

/// The type of what any page may be given. What some page can lack is optional.
fn shared(table: &RouteTable, definitions: &mut Definitions) -> String {
    let languages = |route: &RouteInfo| {
        let inertia = attached::<HasLanguage>(route.chain().iter()).last();
        inertia.map(|language| language.0)
    };
    let routes = table.iter().filter(|route| languages(route).is_some());
    let mut parts = BTreeSet::new();
    for route in routes.clone() {
        for shares in attached::<Shares>(route.chain().iter().chain([route.endpoint()])) {
            parts.insert((shares.name, definitions.add_shared(shares)));
        }
    }
    let parts = parts.into_iter().map(|(name, props)| {
        let has_it = |route| attached::<Shares>(always_run(route)).any(|other| other.name == name);
        if routes.clone().all(has_it) {
            format!(" & {props}")
        } else {
            format!(" & Partial<{props}>")
        }
    });
    let has_language = routes.clone().all(|route| languages(route) == Some(true));
    let mark = if has_language { "" } else { "?" };
    format!("{{ language{mark}: string }}{}", parts.collect::<String>())
}

/// The types of what each component can be given, by its handlers and by catchers.
fn props_by_component(
    table: &RouteTable,
    definitions: &mut Definitions,
) -> BTreeMap<&'static str, BTreeSet<String>> {
    let mut components = BTreeMap::<_, BTreeSet<_>>::new();
    for route in table {
        let mut shared = "SharedProps".to_owned();
        for shares in attached::<Shares>(always_run(route)) {
            shared.extend([" & ", &definitions.add_shared(shares)]);
        }
        let own = attached::<Renders>(std::iter::once(route.endpoint()));
        // A middleware or a catcher may answer before the route's middleware has shared anything.
        let catchers = route.catchers().map(|(_, catcher)| catcher);
        let early = attached::<Renders>(route.chain().iter().chain(catchers));
        let pages = own.map(|page| (page, &*shared));
        for (page, shared) in pages.chain(early.map(|page| (page, "Partial<SharedProps>"))) {
            let schema = definitions.types.written(page.props);
            let props = definitions.add(page.component, schema);
            let all = components.entry(page.component).or_default();
            all.insert(format!("Props<{props}, {shared}>"));
        }
    }
    components
}

/// A field's schema cannot say that the field is not required, so it carries a mark.
fn make_absent_props_optional(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_absent_props_optional),
        Value::Object(schema) => {
            let fields = schema.get("properties").cloned().unwrap_or_default();
            if let Some(Value::Array(required)) = schema.get_mut("required") {
                required.retain(|name| !is_marked(&fields[name.as_str().unwrap_or_default()]));
            }
            schema.values_mut().for_each(make_absent_props_optional);
        }
        _ => {}
    }
}

/// An `Option` around the field moves its mark into an `anyOf`.
fn is_marked(field: &Value) -> bool {
    field[MAY_BE_ABSENT] == true || field["anyOf"][0][MAY_BE_ABSENT] == true
}
