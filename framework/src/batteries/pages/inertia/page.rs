//! The response that names a component.

use std::marker::PhantomData;

use futures_util::FutureExt;
use http::header::CONTENT_LANGUAGE;
use serde::Serialize;
use serde_json::Value;

use super::props::{Props, Timing, to_map};
use super::{Inertia, Merge, ONCE_KEYS, Once, Scroll, Visit, X_INERTIA};
use crate::batteries::http_headers::tokens;
use crate::batteries::pages::{language, request};
use crate::{Body, Description, Error, Html, IntoResponse, Json, Response, Result};

/// A React component with its props: HTML on a first visit, and only the props on later ones.
///
/// `Page<P>` has props of the type `P`, which TypeScript can check; `props!` has an example, with the
/// feature `openapi`. A plain `Page` takes any props:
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
pub struct Page<P = Untyped> {
    component: String,
    props: Props,
    /// Why the props that were given to `new` cannot be used.
    failure: Option<Error>,
    ssr: bool,
    script: bool,
    props_type: PhantomData<fn() -> P>,
}

/// The props of a plain [`Page`].
#[derive(Debug)]
pub enum Untyped {}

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
        let values = to_map(&component, props);
        let (mut props, mut failure) = (Props::default(), None);
        match values {
            Ok(values) => props.values = values,
            Err(error) => failure = Some(error),
        }
        Self {
            component,
            props,
            failure,
            ssr: true,
            script: true,
            props_type: PhantomData,
        }
    }

    /// The `_error.tsx` in the deepest folder of pages that matches the request's path.
    ///
    /// Its props are `status`, `message`, and the parameters in its folder's name.
    ///
    /// ```
    /// use linkroute::pages::Page;
    /// use linkroute::prelude::*;
    ///
    /// #[catch]
    /// fn error_page(error: Error) -> Result<Page> {
    ///     Page::for_error(error)
    /// }
    /// ```
    ///
    /// An error at `/teams/7/billing` can show `teams/[team]/_error.tsx`, with the prop `team`. The
    /// response keeps the error's status. The path decides, so this covers errors from handlers and
    /// middleware too. If `FilePages` is mounted below a prefix, the prefix is left out for the
    /// requests that reach it.
    ///
    /// A folder with a capital, such as `Blog/`, has no path. To use an error page there, return
    /// `page!("Blog/_error", ..)` from a catcher for the routes' group. If a middleware that was
    /// wrapped before `Inertia` fails, there is no front end to render with, so that error gets the
    /// default page.
    ///
    /// In the browser, the nearest `_error.tsx` of any folder takes the place of a page or layout that
    /// throws, with the status 500. If that throws too, the next one out does, and last a plain
    /// message. Links and the back button keep working.
    ///
    /// # Errors
    ///
    /// `error` itself if no folder has such a page. A catcher then passes it on to the next one.
    pub fn for_error(error: Error) -> Result<Self> {
        let found = Visit::current().ok().and_then(|visit| {
            let pages = visit.inertia().frontend().ok()?.pages().ok()?;
            let segments = request::segments(visit.page_path()).unwrap_or_default();
            let (component, mut props) = pages.routes.find_error_page(&segments)?;
            props.insert("status".to_owned(), error.status().as_u16().into());
            props.insert("message".to_owned(), error.message().into());
            Some(Self::new(component, props))
        });
        found.ok_or(error)
    }

    /// Adds a costly prop, which is not computed for a partial reload that leaves it out.
    ///
    /// ```
    /// use linkroute::pages::Page;
    /// use linkroute::prelude::*;
    ///
    /// #[get("/orders")]
    /// async fn orders() -> Result<Page> {
    ///     page!("Orders").lazy("orders", async { Ok([17, 18]) }).await
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// When `value` fails or does not serialize.
    pub async fn lazy<T: Serialize>(
        self,
        name: &str,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        self.add(name.to_owned(), Timing::Lazy, value).await
    }

    /// Adds a slow prop, which the browser fetches once the page is showing. It is called like
    /// [`lazy`](Self::lazy).
    ///
    /// # Errors
    ///
    /// When `value` fails or does not serialize.
    pub async fn deferred<T: Serialize>(
        self,
        name: &str,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        self.add(name.to_owned(), Timing::Deferred, value).await
    }

    /// Adds a prop that is sent only when a partial reload asks for it. It is called like
    /// [`lazy`](Self::lazy).
    ///
    /// # Errors
    ///
    /// When `value` fails or does not serialize.
    pub async fn optional<T: Serialize>(
        self,
        name: &str,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        self.add(name.to_owned(), Timing::Optional, value).await
    }

    /// Adds a prop that the browser keeps between pages. `value` runs only if the browser lacks the
    /// prop, or a partial reload asks for it. `prop` is a name or a [`Once`], which has an example.
    ///
    /// # Errors
    ///
    /// When `value` fails or does not serialize.
    pub async fn once<T: Serialize>(
        self,
        prop: impl Into<Once>,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        let once = prop.into();
        self.add(once.name.clone(), Timing::Once(once), value).await
    }

    pub(super) async fn add<T: Serialize>(
        mut self,
        name: String,
        timing: Timing,
        value: impl Future<Output = Result<T>>,
    ) -> Result<Self> {
        self.props.add(&self.component, name, timing, value).await?;
        Ok(self)
    }

    fn respond(self, visit: &Visit) -> Result<Response> {
        let Self {
            component,
            mut props,
            failure,
            ssr,
            script,
            ..
        } = self;
        let inertia = visit.inertia().clone();
        let frontend = inertia.frontend()?;
        let preloads = frontend.preloads(&component)?;
        failure.map_or(Ok(()), Err)?;
        let shared = visit.finish_shared()?;
        let language = shared
            .values
            .get("language")
            .and_then(Value::as_str)
            .filter(|tag| language::is_tag(tag))
            .map(str::to_owned);
        let shared_names = shared.names();
        props.inherit(shared);
        let mut page = props
            .into_page(visit.partial(&component))
            .map_err(|problem| {
                Error::internal(format!(
                    "the props of {component} cannot be merged: {problem}"
                ))
            })?;
        let (errors, flash) = visit.take_messages();
        if page["props"].get("errors").is_none() {
            page["props"]["errors"] = errors;
        }
        page["component"] = component.into();
        page["url"] = visit.url().into();
        page["version"] = frontend.version.as_str().into();
        page["flash"] = flash;
        if !shared_names.is_empty() {
            // An instant visit shows the next page with these props until its own arrive.
            page["sharedProps"] = shared_names.into();
        }
        let has_once_props = page.get("onceProps").is_some();

        let mut response = if visit.is_inertia() {
            ([(X_INERTIA, "true")], Json(page)).into_response()
        } else {
            // Rendered when it is read, since a response must be made without waiting.
            let (inertia, language) = (inertia.clone(), language.clone());
            let html = async move {
                inertia
                    .html(page.to_string(), preloads, language.as_deref(), ssr, script)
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
        if has_once_props {
            tokens::vary(response.headers_mut(), ONCE_KEYS);
        }
        if let Some(language) = language {
            response
                .headers_mut()
                .insert(CONTENT_LANGUAGE, language.try_into()?);
        }
        response.extensions_mut().insert(IsPage);
        Ok(response)
    }
}

impl<P> Page<P> {
    /// Sets whether the first visit is rendered on the server, as it is by default.
    pub fn ssr(mut self, enabled: bool) -> Self {
        self.ssr = enabled;
        self
    }

    /// Sets whether the document has scripts, as it does by default.
    ///
    /// Without them it is only the HTML that Node has rendered: it has no script of `index.html` and
    /// no props, links load whole pages, and deferred props never arrive. If Node does not render the
    /// page, it keeps its scripts, so that the browser can.
    pub fn script(mut self, enabled: bool) -> Self {
        self.script = enabled;
        self
    }

    /// Makes a partial reload add to a prop instead of replacing it. [`Merge`] has an example.
    ///
    /// The response is a 500 if the page has no such prop.
    pub fn merge(mut self, merge: Merge) -> Self {
        self.props.merges.push(merge);
        self
    }

    /// Makes a prop one page of a list for `<InfiniteScroll>`. [`Scroll`] has an example.
    ///
    /// The response is a 500 if the page has no such prop.
    pub fn scroll(mut self, scroll: Scroll) -> Self {
        self.props.scrolls.push(scroll);
        self
    }

    #[cfg(feature = "openapi")]
    pub(super) fn typed<Q>(self) -> Page<Q> {
        Page {
            component: self.component,
            props: self.props,
            failure: self.failure,
            ssr: self.ssr,
            script: self.script,
            props_type: PhantomData,
        }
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
