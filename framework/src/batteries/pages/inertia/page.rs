//! The response that names a component.

use futures_util::FutureExt;
use http::header::CONTENT_LANGUAGE;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Inertia, Visit, X_INERTIA, language};
use crate::batteries::shared::tokens;
use crate::{Body, Description, Error, Html, IntoResponse, Json, Response, Result};

/// A React component with its props: HTML on a first visit, and only the props on later ones.
///
/// ```
/// use linkroute::pages::Page;
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/posts/:id")]
/// fn show(id: u64) -> Page {
///     Page::new("Blog/Show", json!({ "id": id }))
/// }
/// ```
#[derive(Debug)]
#[must_use]
pub struct Page {
    component: String,
    props: Result<Map<String, Value>>,
    deferred: Vec<String>,
    ssr: bool,
}

/// Marks a response as a page.
#[derive(Clone, Copy)]
pub(super) struct IsPage;

impl Page {
    /// The component in `pages/{component}.tsx`, whose props are the fields of `props`. Pass `()`
    /// for none.
    ///
    /// For a fixed name, prefer [`page!`](crate::page), which start-up checks.
    pub fn new(component: impl Into<String>, props: impl Serialize) -> Self {
        let component = component.into();
        let props = match serde_json::to_value(props) {
            Ok(Value::Object(props)) => Ok(props),
            Ok(Value::Null) => Ok(Map::new()),
            Ok(_) => Err(Error::internal(format!(
                "the props of {component} must be a struct or a map"
            ))),
            Err(cause) => Err(Error::internal(format!(
                "the props of {component} do not serialize"
            ))
            .with_cause(cause)),
        };
        Self {
            component,
            props,
            deferred: Vec::new(),
            ssr: true,
        }
    }

    /// Sets whether the first visit is rendered on the server, as it is by default.
    pub fn ssr(mut self, enabled: bool) -> Self {
        self.ssr = enabled;
        self
    }

    /// Adds a costly prop, which is not computed for a partial reload that leaves it out.
    ///
    /// # Errors
    ///
    /// When `value` fails or does not serialize.
    pub async fn lazy<T: Serialize>(
        mut self,
        name: &str,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        if Visit::current()?
            .partial(&self.component)
            .is_none_or(|partial| partial.wants(name))
        {
            let value = serde_json::to_value(value.await?)?;
            if let Ok(props) = &mut self.props {
                props.insert(name.to_owned(), value);
            }
        }
        Ok(self)
    }

    /// Adds a slow prop, which the browser fetches once the page is showing.
    ///
    /// # Errors
    ///
    /// When `value` fails or does not serialize.
    pub async fn deferred<T: Serialize>(
        mut self,
        name: &str,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        if Visit::current()?.partial(&self.component).is_some() {
            return self.lazy(name, value).await;
        }
        self.deferred.push(name.to_owned());
        Ok(self)
    }

    fn respond(self, visit: &Visit) -> Result<Response> {
        let Self {
            component,
            props: own,
            deferred,
            ssr,
        } = self;
        let (inertia, mut props) = (visit.inertia().clone(), visit.shared());
        let frontend = inertia.frontend()?;
        let preloads = frontend.preloads(&component)?;
        let language = props
            .get("language")
            .and_then(Value::as_str)
            .filter(|tag| language::is_tag(tag))
            .map(str::to_owned);
        props.extend(own?);
        if let Some(partial) = visit.partial(&component) {
            partial.trim(&mut props, "");
        }
        let (errors, flash) = visit.take_messages();
        props.entry("errors").or_insert(errors);

        let mut page = json!({ "component": component, "url": visit.url(), "version": frontend.version, "flash": flash });
        page["props"] = props.into();
        if !deferred.is_empty() {
            page["deferredProps"] = json!({ "default": deferred });
        }
        let mut response = if visit.is_inertia() {
            ([(X_INERTIA, "true")], Json(page)).into_response()
        } else {
            // Rendered when it is read, since a response must be made without waiting.
            let (inertia, language) = (inertia.clone(), language.clone());
            let html = async move {
                inertia
                    .html(page.to_string(), preloads, language.as_deref(), ssr)
                    .await
            };
            Html(Body::from_stream(
                html.map(Ok::<_, std::convert::Infallible>).into_stream(),
            ))
            .into_response()
        };
        let vary = if visit.language().is_some() {
            "x-inertia, accept-language"
        } else {
            "x-inertia"
        };
        tokens::vary(response.headers_mut(), vary);
        if let Some(language) = language {
            response
                .headers_mut()
                .insert(CONTENT_LANGUAGE, language.try_into()?);
        }
        response.extensions_mut().insert(IsPage);
        Ok(response)
    }
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        Visit::current()
            .and_then(|visit| self.respond(&visit))
            .into_response()
    }

    fn describe(description: &mut Description) {
        Inertia::needed_by(description);
        <crate::Html>::describe(description);
    }
}
