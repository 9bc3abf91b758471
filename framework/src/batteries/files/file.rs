//! One file as a response.

use std::borrow::Cow;
use std::path::Path;
use std::time::Duration;

use bytes::Bytes;
use http::header::{
    ACCEPT_RANGES, CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_LENGTH,
    CONTENT_RANGE, CONTENT_TYPE, IF_MATCH, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_RANGE,
    IF_UNMODIFIED_SINCE, RANGE,
};
use http::{HeaderMap, HeaderValue, StatusCode};
use tokio::task::spawn_blocking;

use super::conditions::{Outcome, Validators, Version};
use super::disposition::disposition;
use super::source::{Content, Root, Source, missing};
use super::target::Target;
use crate::batteries::http_headers::coding::Coding;
use crate::batteries::http_headers::not_modified::not_modified;
use crate::batteries::http_headers::{caching, media_type};
use crate::{Description, Error, IntoResponse, Response, Result};

const SVG: &str = "image/svg+xml";

/// A file as a response, with its type, length and validators. It is streamed from disk, or sent
/// from memory.
///
/// ```
/// use linkroute::files::File;
/// use linkroute::prelude::*;
///
/// #[get("/reports/*name")]
/// async fn report(name: &str, headers: HeaderMap) -> Result<File> {
///     let file = File::open_in("reports", name).await?;
///     Ok(file.download("Résumé 2026.pdf").for_request(&headers))
/// }
/// ```
///
/// If the handler has read a session, or a signed or encrypted cookie, the file is marked `private` to
/// caches.
#[derive(Debug)]
#[must_use]
pub struct File {
    content: Content,
    content_type: Cow<'static, str>,
    /// The coding of a precompressed copy.
    coding: Option<Coding>,
    is_svgz: bool,
    disposition: Option<String>,
    max_age: Option<Duration>,
    pub(super) validators: Validators,
    /// The request's conditions and range, if the handler passed them on.
    request: Option<HeaderMap>,
}

impl File {
    /// Opens the file at a path that the program chose. For one from a request, use
    /// [`open_in`](Self::open_in).
    ///
    /// # Errors
    ///
    /// A 404 if no regular file is there, and a 403 if it may not be read.
    pub async fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let open = move || {
            // Opening a pipe would wait for its writer.
            if !path.is_file() {
                return Err(missing());
            }
            Ok(Self::new(Content::open(&path)?, &path, None))
        };
        spawn_blocking(open).await?
    }

    /// Opens a file below `root`, by a name such as `2026/may.pdf` that may come from a request.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open). A name that leads out of `root`, by a link too, or to a
    /// dotfile is a 404.
    pub async fn open_in(root: impl AsRef<Path>, name: impl AsRef<str>) -> Result<Self> {
        let target = Target::from_names(name.as_ref()).filter(|target| !target.is_hidden());
        let (root, target) = (root.as_ref().to_owned(), target.ok_or_else(missing)?);
        let open = move || {
            let root = Root::resolve(&root).ok_or_else(missing)?;
            let path = root.find_file(&target);
            root.check()?;
            let content = Content::open(&path.ok_or_else(missing)?)?;
            Ok(Self::new(content, &target.to_path(), None))
        };
        spawn_blocking(open).await?
    }

    /// Makes a file of bytes in memory. The extension of `name` gives its type, and a hash of the
    /// bytes its `ETag`.
    ///
    /// ```
    /// use linkroute::files::File;
    /// use linkroute::prelude::*;
    ///
    /// #[get("/export")]
    /// fn export(headers: HeaderMap) -> File {
    ///     let file = File::from_bytes("users.csv", "id,name\n1,Ada\n");
    ///     file.download("users.csv").for_request(&headers)
    /// }
    /// ```
    ///
    /// The bytes are hashed again for each response.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl Into<Bytes>) -> Self {
        Self::new(Content::in_memory(bytes.into(), None), name.as_ref(), None)
    }

    /// Sets how long a client may use the file without asking again, as `Cache-Control: max-age`.
    /// By default it always asks (`no-cache`).
    pub fn max_age(mut self, max_age: Duration) -> Self {
        self.max_age = Some(max_age);
        self
    }

    /// Makes the browser save the file under this name, which may be any text.
    ///
    /// Slashes and control characters in the name become `_`, here and in `inline`.
    pub fn download(mut self, name: impl AsRef<str>) -> Self {
        self.disposition = Some(disposition("attachment", name.as_ref()));
        self
    }

    /// Makes the browser show the file, as it does by default, and offer this name for saving it.
    pub fn inline(mut self, name: impl AsRef<str>) -> Self {
        self.disposition = Some(disposition("inline", name.as_ref()));
        self
    }

    /// Sets the content type. The default follows from the extension of the path.
    pub fn content_type(mut self, content_type: impl Into<String>) -> Self {
        self.content_type = Cow::Owned(content_type.into());
        self
    }

    /// Honours the `Range` and `If-…` headers of a GET, so that a video can seek, a download can
    /// resume, and a cached copy gets a 304.
    pub fn for_request(mut self, headers: &HeaderMap) -> Self {
        let mut kept = HeaderMap::new();
        for name in [
            IF_MATCH,
            IF_MODIFIED_SINCE,
            IF_NONE_MATCH,
            IF_RANGE,
            IF_UNMODIFIED_SINCE,
            RANGE,
        ] {
            for value in headers.get_all(&name) {
                kept.append(&name, value.clone());
            }
        }
        self.request = Some(kept);
        self
    }

    /// `name` gives the type: it is what was asked for, not a link's target or a compressed copy.
    pub(super) fn new(content: Content, name: &Path, coding: Option<Coding>) -> Self {
        let media = media_type::of_path(name);
        let content_type = if media.starts_with("text/") {
            [media, "; charset=utf-8"].concat().into()
        } else {
            media.into()
        };
        Self {
            content,
            content_type,
            coding,
            is_svgz: name
                .extension()
                .is_some_and(|text| text.eq_ignore_ascii_case("svgz")),
            disposition: None,
            max_age: None,
            validators: Validators::default(),
            request: None,
        }
    }

    /// `request` has the conditions and range to honour.
    pub(super) fn respond(self, request: Option<&HeaderMap>) -> Result<Response> {
        let mut response = Response::default();
        let headers = response.headers_mut();
        headers.reserve(8);
        let length = self.content.length;
        let version = Version::of(&self.content, self.coding, self.validators);
        version.announce(headers);
        headers.insert(CONTENT_TYPE, HeaderValue::from_str(&self.content_type)?);
        headers.insert(CONTENT_LENGTH, length.into());
        // A browser shows a gzipped SVG only if told to decode it, but a download must stay as it is.
        let is_download =
            (self.disposition.as_ref()).is_some_and(|text| text.starts_with("attachment"));
        if self.is_svgz && self.content_type == SVG && !is_download {
            headers.insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        }
        if let Some(disposition) = self.disposition {
            headers.insert(CONTENT_DISPOSITION, disposition.try_into()?);
        }
        if let Some(max_age) = self.max_age {
            let value = format!("max-age={}", max_age.as_secs());
            headers.insert(CACHE_CONTROL, value.try_into()?);
        }
        if let Some(coding) = self.coding {
            headers.append(CONTENT_ENCODING, HeaderValue::from_static(coding.name()));
        } else if request.is_some() {
            headers.insert(ACCEPT_RANGES, HeaderValue::from_static("bytes"));
        }
        let outcome = request.map(|request| version.evaluate(request, headers, length));
        let range = match outcome.unwrap_or(Outcome::Whole) {
            Outcome::Whole => 0..length,
            Outcome::Part(range) => {
                let place = format!("bytes {}-{}/{length}", range.start, range.end - 1);
                headers.insert(CONTENT_RANGE, place.try_into()?);
                headers.insert(CONTENT_LENGTH, (range.end - range.start).into());
                *response.status_mut() = StatusCode::PARTIAL_CONTENT;
                range
            }
            Outcome::NotModified => return Ok(not_modified(response)),
            Outcome::PreconditionFailed => {
                let message = "the file is not the version that the request expects";
                return Err(Error::new(StatusCode::PRECONDITION_FAILED, message));
            }
            Outcome::Unsatisfiable => {
                let message = format!("the range lies outside the file's {length} bytes");
                let error = Error::new(StatusCode::RANGE_NOT_SATISFIABLE, message);
                let place = format!("bytes */{length}").try_into()?;
                return Err(error.with_header(CONTENT_RANGE, place));
            }
        };
        *response.body_mut() = self.content.into_body(range);
        Ok(response)
    }
}

impl IntoResponse for File {
    fn into_response(mut self) -> Response {
        let request = self.request.take();
        let always_asks = self.max_age.is_none();
        let mut response = self.respond(request.as_ref());
        if always_asks && let Ok(response) = &mut response {
            caching::revalidate(response);
        }
        response.into_response()
    }

    fn describe(description: &mut Description) {
        description.response::<Bytes>(StatusCode::OK, "*/*");
        description.response::<Bytes>(StatusCode::PARTIAL_CONTENT, "*/*");
        description.empty_response(StatusCode::NOT_MODIFIED);
        description.failure(StatusCode::PRECONDITION_FAILED);
        description.failure(StatusCode::RANGE_NOT_SATISFIABLE);
    }
}
