//! An OpenAPI 3.1 document made from the signatures of your handlers, and a page to try it on.
//!
//! ```
//! use linkroute::openapi::{JsonSchema, OpenApi, schemars};
//! use linkroute::prelude::*;
//!
//! #[derive(serde::Serialize, JsonSchema)]
//! struct User {
//!     name: String,
//! }
//!
//! /// Shows a user.
//! #[get("/users/:id")]
//! fn show_user(id: u64) -> Option<Json<User>> {
//!     (id == 1).then(|| Json(User { name: "Ada".into() }))
//! }
//!
//! // Serves `/openapi.json` and `/docs`.
//! let app = app!(self).openapi(OpenApi::new("Users", "1.0"));
//! ```
#![allow(clippy::doc_markdown, reason = "OpenAPI is a name, not code")]

mod body;
mod comma_separated;
mod components;
mod deep_objects;
mod definitions;
mod document;
mod dropped;
mod examples;
mod fields;
mod form_response;
mod generate;
mod listing;
mod operation_ids;
mod page;
mod parameters;
mod paths;
pub(crate) mod probe;
mod prose;
mod query_enum;
mod responses;
mod rules;
mod schemas;
mod security;
mod streams;
#[cfg(feature = "inertia")]
pub(crate) mod types;
mod variants;

use std::sync::{Arc, OnceLock};

#[doc(no_inline)]
pub use schemars::{self, JsonSchema};

pub use self::document::Document;
use self::page::{DocsPage, DocumentFile};
use self::probe::TypeSchema;
use crate::extend::log_warning;
use crate::{App, RouteTable};

/// The settings of an API description, for [`App::openapi`].
///
/// ```
/// use linkroute::openapi::OpenApi;
///
/// let api = OpenApi::new("Shop", "2.1")
///     .description("Prices are in cents.")
///     .docs_path("/api/docs");
/// ```
#[derive(Clone, Debug)]
#[must_use = "give it to `App::openapi`"]
pub struct OpenApi {
    title: String,
    version: String,
    description: Option<String>,
    servers: Vec<String>,
    shapes: Vec<TypeSchema>,
    path: String,
    docs_path: Option<String>,
}

impl OpenApi {
    /// A description with the API's title and version.
    pub fn new(title: impl Into<String>, version: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            version: version.into(),
            description: None,
            servers: Vec::new(),
            shapes: Vec::new(),
            path: "/openapi.json".into(),
            docs_path: Some("/docs".into()),
        }
    }

    /// Sets the introduction, in Markdown.
    pub fn description(mut self, text: impl Into<String>) -> Self {
        self.description = Some(text.into());
        self
    }

    /// Adds a base URL at which clients reach the app. By default that is `/` on the document's host.
    pub fn server(mut self, url: impl Into<String>) -> Self {
        self.servers.push(url.into());
        self
    }

    /// Supplies the schema of a type that no signature shows, such as one behind `impl IntoResponse`.
    pub fn schema<T: JsonSchema + ?Sized>(mut self) -> Self {
        self.shapes.push(TypeSchema::of::<T>());
        self
    }

    /// Sets where the document is served. The default is `/openapi.json`.
    pub fn path(mut self, path: impl Into<String>) -> Self {
        self.path = path.into();
        self
    }

    /// Sets where the interactive page is served, or with `None` leaves it out. The default is `/docs`.
    ///
    /// The page is Swagger UI 5.20, which adds 1.6 MB to the program. It sends its own
    /// `Content-Security-Policy`, which `SecurityHeaders` leaves in place.
    pub fn docs_path<'a>(mut self, path: impl Into<Option<&'a str>>) -> Self {
        self.docs_path = path.into().map(str::to_owned);
        self
    }

    /// Describes `app` without serving it. The app needs none of its state for this.
    #[must_use]
    pub fn document(&self, app: &App) -> Document {
        Document::of(self, &app.routes())
    }
}

/// The API description.
impl App {
    /// Serves the app's OpenAPI document at `/openapi.json`, and an interactive page at `/docs`.
    ///
    /// It describes the final app, wherever this call stands. The app does not start if the document
    /// would be wrong; see [`Document::warnings`]. With `LINKROUTE_PRINT=openapi` in the environment,
    /// [`run`](Self::run) prints the document and returns.
    #[track_caller]
    pub fn openapi(mut self, api: OpenApi) -> Self {
        let served = Arc::new(OnceLock::new());
        self = self.mount(&api.path, DocumentFile(Arc::clone(&served)));
        if let Some(path) = &api.docs_path {
            self = self.mount(path, DocsPage::new(&api.title, path, &api.path));
        }
        let document = Arc::new(OnceLock::new());
        let make =
            move |routes: &RouteTable| document.get_or_init(|| Document::of(&api, routes)).clone();
        let check = make.clone();
        let write = move |routes: &RouteTable| {
            let document = make(routes);
            for warning in document.problems_and_warnings().1 {
                log_warning(format_args!("OpenAPI: {warning}"));
            }
            let text = document.to_string();
            served.get_or_init(|| text.clone().into());
            text
        };
        self.check(move |routes| check(routes).problems_and_warnings().0.to_vec())
            .report("openapi", write)
    }
}
