//! A folder of Markdown files, served as pages.

mod document;
mod library;
mod links;

use std::fmt;
use std::path::Path;
use std::sync::LazyLock;

use minijinja::value::Serde;
use minijinja::{Environment, Value, context};

use self::document::Document;
use self::library::Library;
use super::cache::{Cache, Loaded};
use super::templates::Page;
use super::{Templates, request};
use crate::batteries::folder::Folder;
use crate::files::{Files, first_names_below};
use crate::{
    Description, Error, Html, IntoResponse, Mount, Request, RequestContext, Response, Result,
};

static BUILT_IN: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    let _get_template_then_fails =
        environment.add_template("layout.html", include_str!("layout.html"));
    environment
});

/// Serves a folder of Markdown files as pages: mounted at `/guide`, `intro.md` is `/guide/intro`.
///
/// Files may have tables, footnotes, task lists and YAML front matter. Other files in the folder,
/// such as images, are served as they are. A file that cannot be read is a start-up error.
///
/// ```no_run
/// use linkroute::pages::{Markdown, Templates};
/// use linkroute::prelude::*;
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let templates = Templates::new("templates");
///     let guide = Markdown::new("guide").layout(&templates, "guide.html");
///     App::empty().mount("/guide", guide).run().await
/// }
/// ```
///
/// The Markdown files are held in memory, and a page is rendered at each request. A byte-order mark and
/// the kind of line end make no difference. Hidden files and editors' backups (`#*`, `*~`) are not
/// served.
///
/// In front matter, the title is always text, so `title: 1.10` stays `1.10`. Other values have their
/// YAML types, so quote a version, as in `since: "1.10"`.
#[must_use]
pub struct Markdown {
    cache: Cache<Library>,
    attachments: Files,
    layout: Option<(Templates, String)>,
    raw_html: bool,
}

impl Markdown {
    /// Serves every `.md` file below `folder`. The default layout is a plain built-in page.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        Self::of(Folder::Disk(folder.as_ref().to_owned()))
    }

    /// Serves a folder that [`embed!`](crate::embed) has compiled into the program.
    #[cfg(feature = "embed")]
    pub fn embedded(folder: crate::Embedded) -> Self {
        Self::of(folder.0)
    }

    fn of(folder: Folder) -> Self {
        Self {
            attachments: Files::of(folder.clone()),
            cache: Cache::new(folder, cfg!(debug_assertions)),
            layout: None,
            raw_html: false,
        }
    }

    /// Renders each page in this template, unless its front matter names another `layout`.
    ///
    /// The template gets `content`, `title`, `url`, `meta` (the front matter), `headings` (each
    /// with `level`, `id` and `text`) and `pages` (each with `url`, `title` and `meta`).
    pub fn layout(mut self, templates: &Templates, name: impl Into<String>) -> Self {
        self.layout = Some((templates.clone(), name.into()));
        self
    }

    /// Sets whether HTML, and links of any scheme, pass through. By default HTML shows as text.
    ///
    /// Without it, a link whose scheme is not `http`, `https`, `mailto`, `tel`, `sms` or `ftp` becomes
    /// `#`.
    pub fn raw_html(mut self, allowed: bool) -> Self {
        self.raw_html = allowed;
        self
    }

    /// Sets whether changed files are read again. By default they are in debug builds only.
    pub fn reload(mut self, reload: bool) -> Self {
        self.cache.reload = reload;
        self
    }

    fn library(&self) -> Loaded<Library> {
        self.cache
            .get(|entries| Library::load(entries, self.raw_html))
    }

    async fn in_layout(
        &self,
        document: &Document,
        variables: Value,
        mut request: Request,
        context: &RequestContext,
    ) -> Result<String> {
        let Some((templates, usual)) = &self.layout else {
            return Ok(BUILT_IN.get_template("layout.html")?.render(variables)?);
        };
        // Shared values get the whole path, as they do on any other page.
        let query = request.uri().query().map(|query| format!("?{query}"));
        *request.uri_mut() = [context.original_path(), &query.unwrap_or_default()]
            .concat()
            .parse()?;
        let page = Page {
            compiled: &*templates.current()?,
            name: document.layout.as_ref().unwrap_or(usual),
            own: variables,
            is_failure: false,
        };
        templates.render_page(page, &mut request, context).await
    }

    fn problems(&self) -> Result<Vec<String>, Vec<String>> {
        let library = self.library()?;
        let own = library.documents.values().filter_map(|document| {
            let path = self.cache.folder.path().join(&document.name);
            Some((path.display().to_string(), document.layout.as_ref()?))
        });
        let Some((templates, usual)) = &self.layout else {
            return Ok(own
                .map(|(place, name)| {
                    format!(
                        "{place}: the layout {name:?} needs templates; give them with `.layout(..)`"
                    )
                })
                .collect());
        };
        let environment = &templates.compiled()?.environment;
        let layouts = own.chain([("`.layout(..)`".to_owned(), usual)]);
        Ok(layouts
            .filter(|(_, name)| environment.get_template(name).is_err())
            .map(|(place, name)| format!("{place}: there is no template {name:?}"))
            .collect())
    }
}

impl Mount for Markdown {
    async fn handle(&self, request: Request, context: RequestContext) -> Result<Response> {
        let library = self
            .library()
            .map_err(|problems| Error::internal(problems.join("; ")))?;
        let route = request::segments(request.uri().path())
            .filter(|segments| !segments.iter().any(|segment| segment.contains('/')))
            .ok_or_else(|| request::not_found(&context))?
            .join("/");
        let Some(document) = library.documents.get(&route) else {
            if library.attachments.contains(&route) {
                return self.attachments.handle(request, context).await;
            }
            return Err(request::not_found(&context));
        };
        request::only_reads(&request)?;
        let whole = context.original_path();
        let root = whole.strip_suffix(request.uri().path()).unwrap_or(whole);
        let headings = document.headings.iter().map(|heading| {
            context! { level => heading.level, id => heading.id.clone(), text => heading.text.clone() }
        });
        let variables = context! {
            content => Value::from_safe_string(document.to_html(root)),
            title => document.title.clone(),
            url => links::url(root, &route),
            meta => Value::from(Serde(&document.meta)),
            headings => headings.collect::<Value>(),
            pages => library.clone().index(root.to_owned()),
        };
        let html = self.in_layout(document, variables, request, &context);
        Ok(Html(html.await?).into_response())
    }

    fn describe(&self, description: &mut Description) {
        let (Ok(problems) | Err(problems)) = self.problems();
        for problem in problems {
            description.problem(problem);
        }
        if let Ok(library) = self.library() {
            description.lists(move |folder| {
                let paths = library.documents.keys().chain(&library.attachments);
                first_names_below(folder, paths.map(String::as_str))
            });
        }
        if let Some((templates, _)) = &self.layout {
            templates.describe_needs(description);
        }
    }
}

impl fmt::Debug for Markdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Markdown")
            .field("folder", &self.cache.folder)
            .field("layout", &self.layout)
            .field("raw_html", &self.raw_html)
            .finish_non_exhaustive()
    }
}
