//! A folder as a mount, and its settings.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::root::Root;
use super::serve::serve;
use super::target::Target;
use crate::{Description, Mount, Request, RequestContext, Response, Result};

/// Serves the files in a folder, and none outside it, for [`App::mount`](crate::App::mount).
///
/// It streams them, and answers conditional and range requests. Routes beside it win, so it can
/// be mounted at `/`.
///
/// ```no_run
/// use std::time::Duration;
///
/// use linkroute::files::Files;
///
/// let app = linkroute::App::empty()
///     .mount("/assets", Files::new("dist/assets").max_age(Duration::from_hours(24)))
///     .mount("/", Files::new("dist").fallback("index.html"));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Files(Arc<Settings>);

/// What [`Files`] does with a path in which a name starts with a dot, such as `/.git/config`.
///
/// `/.well-known` itself is always served.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dotfiles {
    /// Serves it as any other.
    Allow,
    /// Answers 403, whether or not it exists.
    Deny,
    /// Answers 404.
    #[default]
    Ignore,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) root: PathBuf,
    pub(super) index: Option<Target>,
    pub(super) fallback: Option<Target>,
    pub(super) dotfiles: Dotfiles,
    pub(super) max_age: Option<Duration>,
    pub(super) immutable: bool,
    pub(super) precompressed: bool,
    problems: Vec<String>,
}

impl Files {
    /// Serves `root`, which must exist at start-up. A relative path starts at the working folder.
    pub fn new(root: impl AsRef<Path>) -> Self {
        let root = root.as_ref();
        Self(Arc::new(Settings {
            root: std::path::absolute(root).unwrap_or_else(|_| root.to_owned()),
            index: Target::from_names("index.html"),
            ..Settings::default()
        }))
    }

    /// Sets the file that answers for its folder, or `None`. The default is `index.html`.
    pub fn index<'a>(self, name: impl Into<Option<&'a str>>) -> Self {
        self.with(|settings| settings.index = name.into().and_then(|name| settings.target(name)))
    }

    /// Sets the page of a single-page app, which answers when a browser navigates to a path that
    /// has no file. A missing script, image or `fetch` target is still a 404, but a client such as
    /// `curl` gets the page for any path without an extension.
    pub fn fallback(self, name: impl AsRef<str>) -> Self {
        self.with(|settings| settings.fallback = settings.target(name.as_ref()))
    }

    /// Sets what becomes of names that start with a dot. By default they are not found.
    pub fn dotfiles(self, rule: Dotfiles) -> Self {
        self.with(|settings| settings.dotfiles = rule)
    }

    /// Sets how long a client may use a file without asking again. By default it always asks, and
    /// for the [`fallback`](Self::fallback) page it does so anyway.
    pub fn max_age(self, max_age: Duration) -> Self {
        self.with(|settings| settings.max_age = Some(max_age))
    }

    /// Sets whether files never change under their names, so that within the
    /// [`max_age`](Self::max_age) not even a reload asks again.
    pub fn immutable(self, immutable: bool) -> Self {
        self.with(|settings| settings.immutable = immutable)
    }

    /// Sets whether `app.js.br`, `app.js.zst` or `app.js.gz` is sent for `app.js` to a client that
    /// accepts it. Such a copy is then not served under its own name.
    pub fn precompressed(self, precompressed: bool) -> Self {
        self.with(|settings| settings.precompressed = precompressed)
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(Arc::make_mut(&mut self.0));
        self
    }
}

impl Settings {
    fn target(&mut self, name: &str) -> Option<Target> {
        let target = Target::from_names(name);
        if target.is_none() {
            self.problems.push(format!(
                "{name:?} is not a path inside the folder, such as \"index.html\""
            ));
        }
        target
    }
}

impl Mount for Files {
    async fn handle(&self, request: Request, context: RequestContext) -> Result<Response> {
        serve(&self.0, request, context.original_path()).await
    }

    fn describe(&self, description: &mut Description) {
        let settings = &*self.0;
        for problem in &settings.problems {
            description.problem(problem);
        }
        if settings.immutable && settings.max_age.is_none() {
            description.problem("`immutable` has no effect without a `max_age`");
        }
        let folder = settings.root.display();
        let Some(root) = Root::resolve(&settings.root) else {
            return description.problem(format!("there is no folder `{folder}`"));
        };
        if let Some(fallback) = &settings.fallback
            && root.find_file(fallback).is_none()
        {
            let name = fallback.to_path();
            let name = name.display();
            description.problem(format!("the fallback `{name}` is not a file in `{folder}`"));
        }
    }
}
