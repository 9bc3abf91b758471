//! Pages that are routed by their file names.

use serde_json::{Map, Value};

use super::{Inertia, Page, Visit};
use crate::batteries::pages::request;
use crate::{Description, IntoResponse, Mount, Request, RequestContext, Response, Result};

const QUERY: &str = "query";

/// Serves the pages that need no handler, by their file names.
///
/// | file below `pages/` | path | props |
/// |---|---|---|
/// | `index.tsx`, `about.tsx` | `/`, `/about` | |
/// | `blog/[id].tsx` | `/blog/7` | `{ id: "7" }` |
/// | `docs/[...path].tsx` | `/docs/a/b` | `{ path: "a/b" }` |
///
/// Each page also gets the prop `query`: `?q=tea&tag=a&tag=b` is `{ q: "tea", tag: ["a", "b"] }`.
///
/// A name that starts with a capital or `_`, as in `Blog/Show.tsx`, is not routed. Routes with
/// handlers come first.
///
/// ```no_run
/// use linkroute::pages::FilePages;
/// use linkroute::prelude::*;
///
/// fn with_file_pages(app: App) -> App {
///     app.mount("/", FilePages::new())
/// }
/// ```
///
/// A fixed name comes before a parameter.
///
/// A path parameter or shared prop named `query` takes the place of that prop. Its values are always
/// text, and a name that is repeated or ends in `[]` gives a list. Other brackets stay part of the
/// name, so use a handler with `Query` for nested or typed values.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FilePages(());

impl FilePages {
    /// Serves the pages of the [`Inertia`] in front.
    pub fn new() -> Self {
        Self(())
    }
}

impl Mount for FilePages {
    async fn handle(&self, request: Request, context: RequestContext) -> Result<Response> {
        let (visit, uri) = (Visit::current()?, request.uri());
        visit.set_page_path(uri.path());
        let pages = visit.inertia().frontend()?.pages()?;
        let found = request::segments(uri.path()).and_then(|segments| pages.routes.find(&segments));
        let (component, mut props) = found.ok_or_else(|| request::not_found(&context))?;
        request::only_reads(&request)?;
        // The query has a prop of its own, so that a visitor cannot replace a prop such as `user`.
        if !visit.shared().has(QUERY) {
            props
                .entry(QUERY)
                .or_insert_with(|| query_prop(uri.query().unwrap_or_default()));
        }
        Ok(Page::new(component, props).into_response())
    }

    fn describe(&self, description: &mut Description) {
        Inertia::needed_by(description);
    }
}

/// Each value is text. A name that is repeated, or that ends in `[]` as Inertia writes it, is a list.
fn query_prop(query: &str) -> Value {
    let mut fields = Map::new();
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        let (name, absent) = match name.strip_suffix("[]") {
            Some(name) => (name, Value::Array(Vec::new())),
            None => (&*name, Value::Null),
        };
        match fields.entry(name).or_insert(absent) {
            Value::Array(items) => items.push(value.into()),
            slot @ Value::Null => *slot = value.into(),
            slot => *slot = [slot.take(), value.into()].into(),
        }
    }
    fields.into()
}
