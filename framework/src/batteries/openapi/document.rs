//! Puts the document together.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde_json::{Value, json};

use super::paths::{self, Operation};
use super::probe::{Docs, Found};
use super::schemas::Schemas;
use super::security::Schemes;
use super::{OpenApi, body, dropped, listing, operation_ids, parameters, prose, responses, rules};
use crate::extend::{Declaration, Fact};
use crate::{RouteInfo, RouteTable};

/// An app's OpenAPI document, which displays as JSON. The same app always gives the same bytes.
///
/// ```no_run
/// use linkroute::openapi::OpenApi;
/// use linkroute::prelude::*;
///
/// let document = OpenApi::new("Shop", "2.1").document(&app!());
/// assert!(document.warnings().is_empty());
/// std::fs::write("openapi.json", document.to_string())?;
/// # std::io::Result::Ok(())
/// ```
///
/// # Operations
///
/// - An optional segment gives two paths, and `#[any]` is listed under GET, POST, PUT, PATCH and
///   DELETE.
/// - A path parameter without a scalar schema is a string.
/// - A wildcard is a plain parameter, so clients send its slashes as `%2F`, which the route accepts.
///   The schema does not say that a `..` component or a leading slash gets a 400.
/// - Credentials in an `Option` are optional.
/// - A group's `host` gives its operations their `servers`. Its doc comment describes its tag, and an
///   inner group or a route may set another tag.
/// - A description leaves out the lines of code that rustdoc hides.
///
/// If several operations would get the same id, each gets a prefix or suffix:
///
/// | case | ids |
/// |---|---|
/// | an app that is nested at `/v1` and at `/v2` | `v1_show_note`, `v2_show_note`; the same goes for an `operation_id` |
/// | functions named `show` in two modules | `cats_show`, `dogs_show` |
/// | one function on several methods, as with `#[any]` | `echo_get`, `echo_post` |
/// | one function on several paths, as with an optional segment | `list`, `list2` |
///
/// # Examples of bodies
///
/// For `Result<Created<Json<Note>>>` an example is a `Note`, and for a text body a string will do. A
/// value of another type is a compile error, or a start-up error if an alias or a wrapper of your own
/// hides the body's type. A request's example is not checked against rules that need the app's state.
///
/// # Queries and forms
///
/// | field | is sent as | in the document |
/// |---|---|---|
/// | a number, text, `bool` or unit enum | `page=2` | the default style |
/// | a `Vec` of those | `tag=a&tag=b` | the default style |
/// | a `CommaSeparated` list | `ids=1,2,3` | `explode: false` |
/// | a struct of those | `price[min]=1&price[max]=9`, or a JSON part in a multipart form | `deepObject` |
/// | a map, a list of structs, or anything nested deeper | `lines=[{"quantity":2}]` | `application/json` |
/// | the whole query as a map | `apples=3&pears=0` | one parameter, named `query` |
/// | an enum with fields, flattened or as the whole query | `by=id&id=7` | one parameter, named `query`, whose schema says which fields go together |
///
/// In a query, lists and `bool`s are optional. The server also reads other spellings, such as
/// `lines[0][quantity]=2`. A `Payload` is listed as a multipart form if its type has a file, and
/// otherwise as JSON and a URL-encoded form.
///
/// The fields of an enum in a query are listed as separate, optional parameters if a variant requires
/// none of them, or if one is a list or a struct. So are those of a flattened `Option`. A call that
/// sends only half of a variant or of the `Option` gets a 400.
///
/// # Statuses
///
/// The manual lists the common ones. These are the others:
///
/// | the function returns or takes | statuses |
/// |---|---|
/// | `Redirect` | 303, 307 and 308 |
/// | `File` | 200 and 206 of any media type; 304, 412 and 416 |
/// | `Sse`; `Ndjson`; `Upgrade` | 200 as `text/event-stream`; 200 as `application/x-ndjson`; 101 |
/// | `Versioned<R>`; `Precondition` | those of `R`, with the header `ETag`; 412, and 428 unless it is an `Option` |
/// | an `HttpError` that wraps another as `transparent` | those of the other too |
/// | `Result<R, (StatusCode, E)>` | those of `R`; `E` is the body of `default`, and a possible body of each listed error status |
/// | `Result<R, Response>`, or an error type of your own without `describe` | those of `R`, and `default` with any body |
/// | a path parameter; the option `timeout` | 400; 503 |
///
/// The document leaves out what any route can answer: the 500 of a panic, the 503 of the app's own
/// timeout, and the 413 for a large body that the route does not read. It also leaves out the HTML or
/// text that a client can ask for in place of a `Problem`.
///
/// A catcher that returns a `Result` may pass the error on, so both bodies are listed. The JSON of a
/// catcher that also returns headers is listed as both `application/json` and
/// `application/problem+json`, since a header may relabel it.
///
/// The `type` of a `#[status(409, type = "..")]` is named in that response's description and schema.
/// The types are an `enum` if every error of that status declares one, and otherwise `examples`.
///
/// # Schemas
///
/// - `Page<Vec<User>>` is named `Page_List_User`. With `#[schemars(rename = "{T}Page")]`, `Page<User>`
///   is `UserPage`.
/// - A form has no `null`, so a type with an `Option` field that is read from both JSON and a form is
///   `UserForm` in forms.
/// - An enum's variant with a struct inside it is named like `Shape_Circle`.
/// - Types with the same name are numbered in the order of the routes. If one body holds two types of
///   one module that are renamed alike, its schema is written out in place, without names.
/// - Schemas are found through aliases of linkroute's wrappers, and in the written parameters of your
///   own. A type behind `impl IntoResponse` is found only if another signature shows it.
/// - JSON Schema counts `4.0` as an integer, and `Json` does not.
#[derive(Clone, Debug)]
pub struct Document {
    json: Value,
    warnings: Vec<String>,
    /// How many of the first warnings stop an app that serves the document.
    problems: usize,
}

impl Document {
    /// Where the document and the server disagree, and how to fix that. With [`App::openapi`](crate::App::openapi),
    /// a type without a schema is logged, and anything else keeps the app from starting.
    #[must_use]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The warnings that stop the app, and the others.
    pub(super) fn problems_and_warnings(&self) -> (&[String], &[String]) {
        self.warnings.split_at(self.problems)
    }

    pub(super) fn of(api: &OpenApi, routes: &RouteTable) -> Self {
        let catchers = routes.iter().flat_map(RouteInfo::catchers);
        let catchers = catchers.map(|(_, catcher)| catcher);
        let all = routes.iter().flat_map(functions).chain(catchers);
        let shapes = probe(all).shapes.into_iter();
        let mut writer = Writer {
            schemas: Schemas::new(shapes.chain(api.shapes.iter().copied())),
            schemes: Schemes::default(),
            tags: BTreeMap::new(),
        };
        let (mut paths, mut warnings) = (json!({}), BTreeSet::new());
        let mut problems = BTreeSet::from_iter(operation_ids::duplicates(routes));
        for operation in paths::operations(routes, &mut problems) {
            paths[&operation.path][&operation.method] = writer.operation(&operation);
            for rules in probe(functions(operation.route)).rules {
                problems.extend(rules::problems(&mut writer.schemas, &rules));
            }
            warnings.extend(writer.schemas.take_missing().iter().map(|name| {
                format!(
                    "`{name}`, used by {}, is described as unknown; derive `JsonSchema` for it, and if no signature shows the type, add `.schema::<{name}>()`",
                    operation.route.endpoint()
                )
            }));
        }

        // A hidden route would lose the values too.
        for function in routes.iter().flat_map(functions) {
            for reader in probe(std::iter::once(function)).readers {
                problems.extend(dropped::problem(&mut writer.schemas, function, &reader));
            }
        }

        let mut info = json!({ "title": api.title, "version": api.version });
        put(&mut info, "description", api.description.clone());
        let mut components = json!({});
        put(
            &mut components,
            "schemas",
            writer.schemas.into_components(&mut paths),
        );
        put(
            &mut components,
            "securitySchemes",
            writer.schemes.into_components(),
        );
        let mut json = json!({ "openapi": "3.1.0", "info": info, "paths": paths });
        put(&mut json, "components", components);
        put(
            &mut json,
            "tags",
            writer.tags.into_values().collect::<Value>(),
        );
        let servers = api.servers.iter().map(|url| json!({ "url": url }));
        put(&mut json, "servers", servers.collect::<Value>());
        // Another crate may have turned on serde_json's `preserve_order`.
        json.sort_all_objects();
        Self {
            json,
            problems: problems.len(),
            warnings: problems.into_iter().chain(warnings).collect(),
        }
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.json)
    }
}

struct Writer {
    schemas: Schemas,
    schemes: Schemes,
    tags: BTreeMap<String, Value>,
}

impl Writer {
    fn operation(&mut self, operation: &Operation<'_>) -> Value {
        let route = operation.route;
        let (docs, facts) = (Docs::of(route.endpoint()), route.facts());
        let responses = responses::of(&mut self.schemas, operation);
        let mut written = json!({ "operationId": operation.id, "responses": responses });

        let (summary, description) = prose::summary_and_description(docs.comment);
        put(&mut written, "summary", summary);
        put(&mut written, "description", description);
        put(
            &mut written,
            "deprecated",
            listing::is_deprecated(route).then_some(true),
        );
        put(
            &mut written,
            "parameters",
            self.parameters(operation, facts),
        );
        // A middleware may read the raw bytes of what the handler parses.
        let handler = route.endpoint();
        let body = body::of(&mut self.schemas, handler, handler.description().facts())
            .or_else(|| body::of(&mut self.schemas, handler, facts));
        put(&mut written, "requestBody", body);
        put(&mut written, "security", self.schemes.requirements(facts));
        put(&mut written, "servers", route.host().map(servers));

        if let Some((name, comment)) = listing::tag(route) {
            written["tags"] = json!([name]);
            let tag = self
                .tags
                .entry(name.to_owned())
                .or_insert_with(|| json!({ "name": name }));
            put(tag, "description", prose::markdown(comment));
        }
        written
    }

    fn parameters(&mut self, operation: &Operation<'_>, facts: &[Fact]) -> Vec<Value> {
        let typed = probe(functions(operation.route)).params;
        let in_path = operation.params.iter().map(|(part, name)| {
            let shape = typed
                .iter()
                .filter(|(bound, _)| paths::name_of(part) == Some(bound))
                .find_map(|(_, shape)| *shape);
            parameters::in_path(&mut self.schemas, part, name, shape)
        });
        let mut all: Vec<_> = in_path.collect();
        all.extend(parameters::in_query_and_headers(&mut self.schemas, facts));
        all
    }
}

/// A parameter of the host is a server variable, which must have a default.
fn servers(host: &str) -> Value {
    let mut server = json!({ "url": format!("//{host}") });
    for name in host
        .split('.')
        .filter_map(|label| label.strip_prefix('{')?.strip_suffix('}'))
    {
        server["variables"][name]["default"] = json!(name);
    }
    json!([server])
}

/// The handler, then its middleware.
fn functions(route: &RouteInfo) -> impl Iterator<Item = &Declaration> {
    std::iter::once(route.endpoint()).chain(route.chain())
}

fn probe<'a>(functions: impl Iterator<Item = &'a Declaration>) -> Found {
    let mut found = Found::default();
    for function in functions {
        (Docs::of(function).probe)(&mut found);
    }
    found
}

/// Sets a member, unless the value is empty.
fn put(object: &mut Value, key: &str, value: impl Into<Value>) {
    let value = value.into();
    if ![json!(null), json!(""), json!([]), json!({})].contains(&value) {
        object[key] = value;
    }
}
