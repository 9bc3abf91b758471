use std::path::PathBuf;
use std::sync::Arc;

use crate::batteries::http_headers::media_type;
use crate::extend::FormMessage;
use crate::{Description, Middleware, Next, Request, Response, Result};

/// The limits on uploads, as a middleware for an app, a group or a route.
///
/// If several apply to a route, an inner one takes what it does not set from the outer one. The limit
/// on the whole request is the route's `body_limit`, which is 2 MiB unless you raise it. Under
/// [`Submitted`](crate::Submitted), a refused file is an error of its field, and not a 413 or 415.
///
/// ```
/// use linkroute::multipart::{Multipart, Uploads};
/// use linkroute::prelude::*;
///
/// fn scans() -> Uploads {
///     Uploads::new().max_files(5).max_file_size(10 << 20).extensions(["pdf"])
/// }
///
/// #[post("/scans", body_limit = "50 MiB", middleware(scans()))]
/// async fn add_scans(parts: Multipart) {}
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Uploads(Arc<Limits>);

/// A field is `None` unless the app has set it.
#[derive(Clone, Debug, Default)]
pub(super) struct Limits {
    max_files: Option<usize>,
    max_file_size: Option<u64>,
    max_text_size: Option<usize>,
    extensions: Option<Extensions>,
    temp_dir: Option<PathBuf>,
}

#[derive(Clone, Debug)]
enum Extensions {
    Any,
    /// In lower case, without the leading dot.
    Only(Vec<String>),
}

impl Uploads {
    /// Sets nothing. The defaults are 100 files of any type and size, and 1 MiB of text.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits the number of files in one request. More get a 413. The default is 100.
    pub fn max_files(mut self, count: usize) -> Self {
        Arc::make_mut(&mut self.0).max_files = Some(count);
        self
    }

    /// Limits the size of one file. A larger one gets a 413. It does not raise the
    /// route's `body_limit`, which bounds the whole request and is 2 MiB by default.
    pub fn max_file_size(mut self, bytes: u64) -> Self {
        Arc::make_mut(&mut self.0).max_file_size = Some(bytes);
        self
    }

    /// Limits the total size of all names and text fields. A larger form gets a 413.
    /// Unlike files, these are held in memory. The default is 1 MiB.
    pub fn max_text_size(mut self, bytes: usize) -> Self {
        Arc::make_mut(&mut self.0).max_text_size = Some(bytes);
        self
    }

    /// Accepts only files whose name ends in one of these, such as `"png"` or `"tar.gz"`, in any
    /// case. Others get a 415. This says nothing about a file's content.
    ///
    /// A saved file keeps a listed extension, even one such as `svg` that can run in a browser.
    pub fn extensions(mut self, extensions: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let bare = |extension: &str| extension.trim_start_matches('.').to_ascii_lowercase();
        let extensions = extensions.into_iter().map(|each| bare(each.as_ref()));
        Arc::make_mut(&mut self.0).extensions = Some(Extensions::Only(extensions.collect()));
        self
    }

    /// Accepts files of any name, even if an outer `Uploads` lists [`extensions`](Self::extensions).
    pub fn any_extension(mut self) -> Self {
        Arc::make_mut(&mut self.0).extensions = Some(Extensions::Any);
        self
    }

    /// Sets where the files of a [`MultipartForm`](super::MultipartForm) wait for the handler. The
    /// default is the system's temporary folder. If it is on the same disk as the folder that you save
    /// to, saving moves a file without copying it.
    pub fn temp_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        Arc::make_mut(&mut self.0).temp_dir = Some(folder.into());
        self
    }
}

impl Limits {
    pub(super) fn of(request: &Request) -> Arc<Self> {
        request.extensions().get().cloned().unwrap_or_default()
    }

    pub(super) fn max_files(&self) -> usize {
        self.max_files.unwrap_or(100)
    }

    pub(super) fn max_file_size(&self) -> u64 {
        self.max_file_size.unwrap_or(u64::MAX)
    }

    pub(super) fn max_text_size(&self) -> usize {
        self.max_text_size.unwrap_or(1 << 20)
    }

    pub(super) fn extensions(&self) -> Option<&[String]> {
        match &self.extensions {
            Some(Extensions::Only(listed)) => Some(listed),
            Some(Extensions::Any) | None => None,
        }
    }

    pub(super) fn temp_dir(&self) -> PathBuf {
        self.temp_dir.clone().unwrap_or_else(std::env::temp_dir)
    }

    /// The extension under which an accepted file is saved. If there is a list, it is on the list.
    pub(super) fn saved_extension(&self, file_name: &str) -> Option<String> {
        let extension = file_name.rsplit_once('.')?.1.to_ascii_lowercase();
        let is_allowed = self.extensions().is_some() || !media_type::can_run(&extension);
        (is_allowed && is_well_formed(&extension)).then_some(extension)
    }

    /// Why a file of this name is not accepted.
    pub(super) fn refuse_name(&self, name: &str) -> Option<FormMessage> {
        let (allowed, lower) = (self.extensions()?, name.to_ascii_lowercase());
        let ends_in = |extension: &String| {
            let stem = lower.strip_suffix(extension);
            stem.is_some_and(|stem| stem.ends_with('.'))
        };
        (!allowed.iter().any(ends_in)).then(|| {
            let mut list = allowed.join(", .");
            if let Some(last) = list.rfind(',') {
                list.replace_range(last..=last, " or");
            }
            let message = FormMessage::FILE_TYPE.with("file", name);
            message.with("extensions", format_args!(".{list}"))
        })
    }

    /// Why a file of this size is not accepted.
    pub(super) fn refuse_size(&self, name: &str, size: u64) -> Option<FormMessage> {
        let limit = self.max_file_size();
        (size > limit).then(|| too_large(name, limit))
    }

    pub(super) fn inside(&self, outer: &Self) -> Self {
        Self {
            max_files: self.max_files.or(outer.max_files),
            max_file_size: self.max_file_size.or(outer.max_file_size),
            max_text_size: self.max_text_size.or(outer.max_text_size),
            extensions: self.extensions.clone().or_else(|| outer.extensions.clone()),
            temp_dir: self.temp_dir.clone().or_else(|| outer.temp_dir.clone()),
        }
    }
}

pub(super) fn too_large(name: &str, limit: u64) -> FormMessage {
    let units = [
        (1 << 30, "GiB"),
        (1_000_000_000, "GB"),
        (1 << 20, "MiB"),
        (1_000_000, "MB"),
        (1 << 10, "KiB"),
    ];
    let whole = units
        .into_iter()
        .find(|&(unit, _)| limit >= unit && limit.is_multiple_of(unit));
    let (unit, symbol) = whole.unwrap_or((1, "bytes"));
    let message = FormMessage::FILE_SIZE.with("file", name);
    message.with("limit", format_args!("{} {symbol}", limit / unit))
}

fn is_well_formed(extension: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    (1..=16).contains(&extension.len()) && extension.bytes().all(is_plain)
}

impl Middleware for Uploads {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let limits = match request.extensions().get::<Arc<Limits>>() {
            Some(outer) => Arc::new(self.0.inside(outer)),
            None => Arc::clone(&self.0),
        };
        request.extensions_mut().insert(limits);
        Ok(next.run(request).await)
    }

    fn describe(&self, description: &mut Description) {
        description.attach(Arc::clone(&self.0));
        if self.0.extensions().is_some_and(<[_]>::is_empty) {
            description.problem("`extensions` is empty, so no file could be uploaded");
        }
        for extension in self.0.extensions().unwrap_or_default() {
            if !extension.split('.').all(is_well_formed) {
                description.problem(format!(
                    "{extension:?} is not an extension such as \"png\" or \"tar.gz\""
                ));
            }
        }
        if let Some(folder) = &self.0.temp_dir
            && let Err(cause) = super::spool::Spool::create_in(folder)
        {
            description.problem(format!(
                "the `temp_dir` {} cannot be written to: {cause}",
                folder.display()
            ));
        }
    }
}
