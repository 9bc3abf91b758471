//! Jinja templates.

mod blocks;
mod calls;
mod compile;
mod data;
#[cfg(feature = "sessions")]
mod flashes;
mod format;
mod links;
#[cfg(feature = "fluent")]
mod messages;
mod references;
mod respond;
mod share;
mod tags;

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use http::header::CONTENT_TYPE;
use minijinja::value::Serde;
use minijinja::{Environment, Value};
use serde::Serialize;

use self::calls::Call;
use self::compile::Compiled;
#[cfg(feature = "markdown")]
pub(super) use self::respond::Page;
use self::respond::Visit;
use self::share::AnyShare;
use super::cache::{Cache, Loaded};
use crate::batteries::folder::Folder;
use crate::{Description, Error, IntoResponse, Middleware, Next, Request, Response, Result};

tokio::task_local! {
    /// Lets a [`Template`] render where it is returned, so that catchers see its errors and every
    /// middleware sees its body.
    static CURRENT: Visit;
}

/// A folder of [minijinja] templates, and the middleware that lets handlers return a [`Template`].
///
/// A template that does not compile, or that names a missing layout, include, filter or handler, is a
/// start-up error with its file and line.
///
/// ```no_run
/// use linkroute::pages::{Template, Templates};
/// use linkroute::prelude::*;
///
/// #[get("/")]
/// fn home() -> Template {
///     Template::new("home.html", ())
/// }
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     app!().wrap(Templates::new("templates")).run().await
/// }
/// ```
#[derive(Clone)]
#[must_use]
pub struct Templates {
    /// The settings, without the templates.
    base: Arc<Environment<'static>>,
    cache: Arc<Cache<Compiled>>,
    shares: Arc<BTreeMap<String, Arc<dyn AnyShare>>>,
    #[cfg(feature = "fluent")]
    translations: Option<super::Translations>,
}

impl Templates {
    /// Takes every file below `folder` as a template, named by its path from there.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        Self::of(Folder::Disk(folder.as_ref().to_owned()))
    }

    /// Takes the templates from a folder that [`embed!`](crate::embed) has compiled into the program.
    #[cfg(feature = "embed")]
    pub fn embedded(folder: crate::Embedded) -> Self {
        Self::of(folder.0)
    }

    fn of(folder: Folder) -> Self {
        Self {
            base: Arc::new(compile::environment()),
            cache: Arc::new(Cache::new(folder, cfg!(debug_assertions))),
            shares: Arc::default(),
            #[cfg(feature = "fluent")]
            translations: None,
        }
    }

    /// Sets whether changed files are read again. By default they are in debug builds only.
    pub fn reload(mut self, reload: bool) -> Self {
        self.cache = Arc::new(Cache::new(self.cache.folder.clone(), reload));
        self
    }

    /// Changes the engine's settings, such as its globals, filters and functions.
    ///
    /// ```
    /// let templates = linkroute::pages::Templates::new("templates").configure(|environment| {
    ///     environment.add_global("site", "Field Notes");
    /// });
    /// ```
    pub fn configure(mut self, configure: impl FnOnce(&mut Environment<'static>)) -> Self {
        configure(Arc::make_mut(&mut self.base));
        // Clones keep what was compiled with the old settings.
        let reload = self.cache.reload;
        self.reload(reload)
    }

    /// Renders a template as text that is not a response, such as an email.
    ///
    /// ```
    /// use linkroute::pages::Templates;
    ///
    /// fn welcome(templates: &Templates, name: &str) -> linkroute::Result<String> {
    ///     templates.render("welcome.txt", serde_json::json!({ "name": name }))
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// A 500 if the template is missing, or fails with this context.
    pub fn render(&self, name: &str, context: impl Serialize) -> Result<String> {
        self.current()?.render(name, Serde(context).into())
    }

    pub(super) fn compiled(&self) -> Loaded<Compiled> {
        let folder = &self.cache.folder;
        self.cache
            .get(|entries| compile::compile(Environment::clone(&self.base), folder, entries))
    }

    pub(super) fn current(&self) -> Result<Arc<Compiled>> {
        self.compiled()
            .map_err(|problems| Error::internal(problems.join("; ")))
    }

    /// Declares what the templates and the shared values need.
    pub(super) fn describe_needs(&self, description: &mut Description) {
        for share in self.shares.values() {
            share.describe(description);
        }
        let Ok(compiled) = self.compiled() else {
            return;
        };
        for call in &compiled.links {
            links::describe(call, description);
        }
        if let Some(Call { place, .. }) = compiled.flashes.first() {
            #[cfg(feature = "sessions")]
            description.needs::<crate::session::Session>(format!(
                "{place} calls `flashes()`, so add `.wrap(Sessions::new())` before it"
            ));
            #[cfg(not(feature = "sessions"))]
            description.problem(format!("{place}: `flashes()` needs the feature `sessions`"));
        }
        #[cfg(feature = "fluent")]
        self.describe_messages(&compiled, description);
    }
}

impl Middleware for Templates {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let visit = Visit::new(self, &request, next.context());
        Ok(CURRENT
            .scope(visit, async { next.run(request).await })
            .await)
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<Self>();
        self.describe_needs(description);
        let folder = self.cache.folder.clone();
        match self.compiled() {
            Ok(compiled) => description
                .provides_names::<Template>(move |name| compiled.check_name(name, &folder)),
            Err(problems) => problems
                .into_iter()
                .for_each(|problem| description.problem(problem)),
        }
    }
}

impl fmt::Debug for Templates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Templates")
            .field("folder", &self.cache.folder)
            .field("reload", &self.cache.reload)
            .finish_non_exhaustive()
    }
}

/// A response made from one of the app's [`Templates`], with every value escaped.
///
/// ```
/// use linkroute::pages::Template;
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/hello/:name")]
/// fn hello(name: &str) -> Template {
///     Template::new("hello.html", json!({ "name": name }))
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Template {
    name: String,
    context: Value,
}

impl Template {
    /// The template `name`, whose variables are the fields of `context`. Pass `()` for none.
    /// A name such as `list.html#rows` means one block of that template.
    ///
    /// For a fixed name, prefer [`template!`](crate::template), which start-up checks.
    pub fn new(name: impl Into<String>, context: impl Serialize) -> Self {
        Self {
            name: name.into(),
            context: Serde(context).into(),
        }
    }

    fn respond(self) -> Result<Response> {
        let visit = CURRENT.try_get();
        let visit = visit.map_err(|_| Error::missing_middleware("Templates"))?;
        let compiled = visit.templates.current()?;
        let (file, _) = blocks::split(&compiled.environment, &self.name);
        let content_type = format::content_type(file).map_err(Error::internal)?;
        let body = visit.body(compiled, self.name, self.context)?;
        Ok(([(CONTENT_TYPE, content_type)], body).into_response())
    }
}

impl IntoResponse for Template {
    fn into_response(self) -> Response {
        self.respond().into_response()
    }

    fn describe(description: &mut Description) {
        description.needs::<Templates>("add `.wrap(Templates::new(\"templates\"))` to the app");
        <crate::Html>::describe(description);
    }
}
