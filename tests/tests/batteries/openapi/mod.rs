//! The API description. Each test keeps its routes in a module of its own.

#[cfg(feature = "regex")]
mod braces;
mod comma_separated;
mod comments;
mod dropped;
mod encodings;
mod examples;
mod failures;
mod forms;
mod inputs;
mod names;
mod options;
#[cfg(feature = "etag")]
mod preconditions;
mod routes;
#[cfg(feature = "validate")]
mod rules;
mod schemas;
mod security;
mod serving;
mod signatures;
mod streams;
#[cfg(feature = "multipart")]
mod uploads;

use linkroute::App;
use linkroute::openapi::OpenApi;
use serde_json::{Value, json};

fn api() -> OpenApi {
    OpenApi::new("Test", "1.0")
}

/// The document of an app that must give no warning.
#[track_caller]
fn document(app: &App) -> Value {
    let (document, warnings) = with_warnings(&api(), app);
    assert_eq!(warnings, [""; 0]);
    document
}

fn with_warnings(api: &OpenApi, app: &App) -> (Value, Vec<String>) {
    let document = api.document(app);
    let json = serde_json::from_str(&document.to_string()).unwrap();
    (json, document.warnings().to_vec())
}

/// Why the app does not start with an API description.
#[track_caller]
fn problems(app: App) -> Vec<String> {
    let error = app.openapi(api()).build().unwrap_err();
    error.problems().to_vec()
}

#[track_caller]
fn keys(object: &Value) -> Vec<&str> {
    let members = object.as_object().expect("an object");
    members.keys().map(String::as_str).collect()
}

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

/// The schema of the JSON that `GET path` answers with `status`.
fn answer<'a>(document: &'a Value, path: &str, status: &str) -> &'a Value {
    &document["paths"][path]["get"]["responses"][status]["content"]["application/json"]["schema"]
}
