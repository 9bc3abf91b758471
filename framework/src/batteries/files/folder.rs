//! A folder as a mount, and its settings.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use http::HeaderValue;

use super::conditions::Validators;
use super::serve::serve;
use super::source::{Cache, Root, Source};
use super::target::Target;
use crate::batteries::folder::Folder;
use crate::{Description, Mount, Request, RequestContext, Response, Result};

const DEFAULT_CACHE_SIZE: usize = 32 << 20;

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
///
/// # Answers
///
/// | request | answer |
/// |---|---|
/// | a file | 200 with an `ETag` made from its size and time, and `Last-Modified` |
/// | a folder that has an index page, without the final slash | 308 to the path with the slash, keeping the query |
/// | a folder without an index page | 404 |
/// | `If-None-Match` or `If-Modified-Since`, and the file is unchanged | 304 |
/// | `If-Match` or `If-Unmodified-Since`, and the file has changed | 412 |
/// | one range | 206, cut to the file's end and never compressed; 416 if it starts past the end |
/// | several ranges, a malformed range, or an `If-Range` for another version | 200 with the whole file |
/// | OPTIONS | 204 |
/// | any other method except GET and HEAD | 405 |
/// | a file that the process may not read | 403 |
/// | a file, while the process has no file descriptor left | 503 |
///
/// A redirect's `Location` is relative, so it also holds behind a proxy that strips a prefix.
///
/// Nix, Bazel and buildpacks give all files one early date. So a file dated 2 January 1980 or earlier
/// has no `Last-Modified`. Its `ETag` is a hash of its content, and it has none if it is over 128 KiB.
///
/// A file that is not cached is read on a blocking thread, 128 KiB at a time, as fast as the client
/// receives it. If its length or modification time changes meanwhile, the response is cut off with an
/// error.
#[derive(Clone, Debug)]
#[must_use]
pub struct Files(Arc<Settings>);

/// What [`Files`] does with a path in which a name starts with a dot, such as `/.git/config`.
///
/// `/.well-known` itself is always served.
///
/// ```
/// use linkroute::files::{Dotfiles, Files};
///
/// let files = Files::new("public").dotfiles(Dotfiles::Deny);
/// ```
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

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) folder: Folder,
    pub(super) index: Option<Target>,
    pub(super) fallback: Option<Target>,
    pub(super) dotfiles: Dotfiles,
    pub(super) max_age: Option<Duration>,
    pub(super) immutable: bool,
    pub(super) precompressed: bool,
    pub(super) clean_urls: bool,
    /// Each with a file name or an extension, in lower case and with a dot in front.
    content_types: Vec<(String, String)>,
    pub(super) validators: Validators,
    pub(super) cache: Arc<Cache>,
    problems: Vec<String>,
}

impl Files {
    /// Serves `root`, which must exist at start-up. A relative path starts at the working folder.
    pub fn new(root: impl AsRef<Path>) -> Self {
        Self::of(Folder::Disk(root.as_ref().to_owned()))
    }

    /// Serves a folder that [`embed!`](crate::embed) has compiled into the program.
    ///
    /// Each file's `ETag` is a hash of its content, and it has no `Last-Modified`.
    #[cfg(feature = "embed")]
    pub fn embedded(folder: crate::Embedded) -> Self {
        Self::of(folder.0)
    }

    /// Sets the file that answers for its folder, or `None`. The default is `index.html`.
    pub fn index<'a>(self, name: impl Into<Option<&'a str>>) -> Self {
        self.with(|settings| settings.index = name.into().and_then(|name| settings.target(name)))
    }

    /// Sets the page of a single-page app, which answers when a browser navigates to a path that
    /// has no file. A missing script, image or API path is still a 404. A client that names no type,
    /// such as `curl` or a link preview, gets the page for a path without an extension.
    ///
    /// Only a GET or HEAD gets the page. A request counts as a navigation if it accepts `text/html`, so
    /// one that asks only for JSON is a 404. A path that no file could have, such as
    /// `/package/%40scope%2Fname`, gets the page too. It is always sent with `no-cache`.
    pub fn fallback(self, name: impl AsRef<str>) -> Self {
        self.with(|settings| settings.fallback = settings.target(name.as_ref()))
    }

    /// Sets how to answer for names that start with a dot. By default they get a 404.
    pub fn dotfiles(self, rule: Dotfiles) -> Self {
        self.with(|settings| settings.dotfiles = rule)
    }

    /// Sets how long a client may use a file without asking again. By default it always asks. It
    /// always asks for the [`fallback`](Self::fallback) page.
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
    ///
    /// The q-values of `Accept-Encoding` choose among the copies. A copy without an original is an
    /// ordinary file.
    pub fn precompressed(self, precompressed: bool) -> Self {
        self.with(|settings| settings.precompressed = precompressed)
    }

    /// Sets whether `register.html` is served at `/register`. If so, `/register.html` redirects
    /// there, so that a guard on `/register` covers the page. This is off by default.
    ///
    /// ```
    /// let site = linkroute::files::Files::new("public").clean_urls(true);
    /// ```
    ///
    /// The redirect is a 308. If there is also a file `register` or an index page
    /// `register/index.html`, that keeps the path `/register`, and `register.html` is served under its
    /// full name. Index pages are not affected: `/index` is a 404.
    pub fn clean_urls(self, enabled: bool) -> Self {
        self.with(|settings| settings.clean_urls = enabled)
    }

    /// Sets the content type of the files that have this extension, or this whole name.
    ///
    /// ```
    /// let files = linkroute::files::Files::new("public")
    ///     .content_type("ts", "text/plain; charset=utf-8")
    ///     .content_type("webfinger", "application/jrd+json");
    /// ```
    ///
    /// By default the type follows from the extension, and text is declared as UTF-8. An unknown
    /// extension gives `application/octet-stream`. `.svgz` is sent as SVG with `Content-Encoding:
    /// gzip`, and well-known names such as `apple-app-site-association` and `openid-configuration` as
    /// JSON.
    pub fn content_type(self, extension: impl AsRef<str>, media: impl Into<String>) -> Self {
        let (name, media) = (extension.as_ref().trim_start_matches('.'), media.into());
        self.with(|settings| {
            if name.is_empty() || name.contains(['/', '*']) {
                let problem =
                    format!("{name:?} is not an extension or a file's name, such as \"m4a\"");
                settings.problems.push(problem);
            } else if !media.contains('/') || HeaderValue::from_str(&media).is_err() {
                let problem = format!("{media:?} is not a content type, such as \"audio/mp4\"");
                settings.problems.push(problem);
            }
            let ending = format!(".{}", name.to_ascii_lowercase());
            settings.content_types.push((ending, media));
        })
    }

    /// Sets whether files have an `ETag`, as they do by default.
    pub fn etag(self, enabled: bool) -> Self {
        self.with(|settings| settings.validators.etag = enabled)
    }

    /// Sets whether files have a `Last-Modified`, as they do by default. Without one, the dates in
    /// a request's conditions are ignored.
    pub fn last_modified(self, enabled: bool) -> Self {
        self.with(|settings| settings.validators.last_modified = enabled)
    }

    /// Sets how many bytes of memory may hold copies of recently served files. The default is
    /// 32 MiB, and 0 turns the cache off. A file larger than an eighth of this is never cached.
    ///
    /// Each request checks the copy against the file, so a change is seen at once. The cache is
    /// used only on Linux, for local file systems.
    ///
    /// ```
    /// let photos = linkroute::files::Files::new("photos").cache_size(256 << 20);
    /// ```
    ///
    /// The check compares the inode, size and change time, and uses only what the kernel has in memory.
    /// If that is not enough, the request reads from disk. A file is cached if all of these hold:
    ///
    /// - There is room. A copy counts until the last response that uses it has been sent.
    /// - It has not changed for two seconds, because two quick writes can leave the same timestamps.
    /// - It is on a file system that the manual lists, in a folder where case matters. On network file
    ///   systems, FUSE and tmpfs, a change may not show in the timestamps at once.
    /// - Its path has no symbolic link below the served folder, because a link needs the full check of
    ///   where it leads.
    /// - The kernel is 5.12 or later and no sandbox refuses `openat2`, because the check must not wait
    ///   for a disk.
    ///
    /// A copy is used for one minute and then read again, which makes room for other files. Before a
    /// file that changed in the last ten minutes is cached, it is synced to disk, so that a later write
    /// through a memory map updates its timestamps. `File::open` and `File::open_in` do not use the
    /// cache.
    pub fn cache_size(self, bytes: usize) -> Self {
        self.with(|settings| settings.cache = Arc::new(Cache::new(bytes)))
    }

    pub(in crate::batteries) fn of(mut folder: Folder) -> Self {
        if let Folder::Disk(path) = &mut folder
            && let Ok(absolute) = std::path::absolute(&*path)
        {
            *path = absolute;
        }
        Self(Arc::new(Settings {
            folder,
            index: Target::from_names("index.html"),
            fallback: None,
            dotfiles: Dotfiles::default(),
            max_age: None,
            immutable: false,
            precompressed: false,
            clean_urls: false,
            content_types: Vec::new(),
            validators: Validators::default(),
            cache: Arc::new(Cache::new(DEFAULT_CACHE_SIZE)),
            problems: Vec::new(),
        }))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(Arc::make_mut(&mut self.0));
        self
    }
}

impl Settings {
    /// The type that the app has set for this file. The longest match wins, and then the last.
    pub(super) fn content_type(&self, file: &Target) -> Option<&str> {
        if self.content_types.is_empty() {
            return None;
        }
        let name = format!(".{}", file.names().last()?.to_ascii_lowercase());
        let matches = self
            .content_types
            .iter()
            .filter(|(ending, _)| name.ends_with(ending));
        let (_, media) = matches.max_by_key(|(ending, _)| ending.len())?;
        Some(media)
    }

    fn target(&mut self, name: &str) -> Option<Target> {
        let target = Target::from_names(name);
        if target.is_none() {
            self.problems.push(format!(
                "{name:?} is not a path inside the folder, such as \"index.html\""
            ));
        }
        target
    }

    /// The names that are served directly below `folder`, as [`Description::lists`] wants them.
    fn names_in(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = match &self.folder {
            Folder::Binary(tree) => {
                let paths = tree.files().map(|(path, _)| path);
                first_names_below(folder, paths)
            }
            Folder::Disk(root) => match root.join(folder).read_dir() {
                Ok(entries) => entries
                    .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
                    .collect(),
                // A folder that cannot be listed may still be served.
                Err(error) if error.kind() == ErrorKind::PermissionDenied => vec!["*".into()],
                Err(_) => Vec::new(),
            },
        };
        if self.clean_urls {
            let pages = names.iter().filter_map(|name| name.strip_suffix(".html"));
            names.extend(pages.map(str::to_owned).collect::<Vec<_>>());
        }
        names.extend(self.fallback.as_ref().map(|_| "*".into()));
        names
    }

    fn missing_fallback(&self, source: &impl Source) -> Option<String> {
        let (name, folder) = (self.fallback.as_ref()?, &self.folder);
        let problem = || format!("the fallback `{name}` is not a file in `{folder}`");
        source.find_file(name).is_none().then(problem)
    }
}

/// The first name after `folder` in each of the paths that lie below it.
pub(in crate::batteries) fn first_names_below<'a>(
    folder: &str,
    paths: impl Iterator<Item = &'a str>,
) -> Vec<String> {
    let names = paths.filter_map(|path| {
        let mut names = path.split('/');
        let mut above = folder.split_terminator('/');
        above
            .all(|own| names.next() == Some(own))
            .then(|| names.next())?
    });
    names.map(str::to_owned).collect()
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
        let problem = match &settings.folder {
            Folder::Binary(tree) => settings.missing_fallback(tree),
            Folder::Disk(path) => match Root::resolve(path) {
                Some(root) => settings.missing_fallback(&root),
                None => Some(format!("there is no folder `{}`", path.display())),
            },
        };
        if let Some(problem) = problem {
            description.problem(problem);
        } else {
            let settings = Arc::clone(&self.0);
            description.lists(move |folder| settings.names_in(folder));
        }
    }
}
