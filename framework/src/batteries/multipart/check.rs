//! Tells a browser whether a form's files would be refused, before it sends them.

use std::sync::{Arc, OnceLock};

use http::header::{ALLOW, CONTENT_TYPE};
use percent_encoding::percent_decode_str;
use serde_json::json;

use super::FORM_DATA;
use super::settings::{Limits, too_large};
use crate::extend::{Fact, FormMessage, PathPart};
use crate::{
    App, Error, FromRequest, HeaderValue, IntoResponse, Json, Method, Mount, Request,
    RequestContext, Response, Result, RouteInfo, StatusCode,
};

/// It has no type annotations, so browsers run it as it is.
const SCRIPT: &str = include_str!("check.ts");

/// Checking uploads in the browser.
impl App {
    /// Serves a script at `path` that checks each file as it is chosen, so that nobody waits for an
    /// upload that will be refused.
    ///
    /// The script sends the files' names and sizes back to `path`, where they are held against the
    /// [`Uploads`](super::Uploads) and the body limit of the route in the form's `action` or
    /// `hx-post`. The browser shows a refusal at the input, and does not submit the form.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// // In the page: <script type="module" src="/upload-check.js"></script>
    /// let app = app!().upload_check("/upload-check.js");
    /// ```
    ///
    /// The route still checks what arrives. If several routes that read files match the path, a file
    /// is refused early only if all of them would refuse it. It is a mount, so in an app with guards
    /// put it behind one, or declare it [`public`](Self::public).
    #[track_caller]
    pub fn upload_check(self, path: &str) -> Self {
        let targets = Arc::new(OnceLock::new());
        let app = self.mount(path, UploadCheck(Arc::clone(&targets)));
        app.check(move |routes| {
            targets.get_or_init(|| routes.iter().filter_map(Target::of).collect());
            Vec::new()
        })
    }
}

/// It gets its routes once the app is complete.
struct UploadCheck(Arc<OnceLock<Vec<Target>>>);

/// A route that reads files.
struct Target {
    paths: Vec<Vec<PathPart>>,
    /// `None` if they differ between the route's requests.
    limits: Option<Limits>,
    body_limit: u64,
}

/// A file's name and size.
type File = (String, u64);

impl Mount for UploadCheck {
    async fn handle(&self, mut request: Request, context: RequestContext) -> Result<Response> {
        match *request.method() {
            Method::GET | Method::HEAD => {
                Ok(([(CONTENT_TYPE, "text/javascript; charset=utf-8")], SCRIPT).into_response())
            }
            Method::POST => {
                let Json((path, files)) =
                    Json::<(String, Vec<File>)>::from_request(&mut request, &context).await?;
                let refusal = self.refusal(&path, &files);
                let refusal = refusal.map(
                    |(file, message)| json!({ "file": file, "message": message.text(&context) }),
                );
                Ok(Json(refusal).into_response())
            }
            _ => Err(
                Error::new(StatusCode::METHOD_NOT_ALLOWED, "use GET, HEAD or POST")
                    .with_header(ALLOW, HeaderValue::from_static("GET, HEAD, POST")),
            ),
        }
    }
}

impl UploadCheck {
    fn refusal(&self, path: &str, files: &[File]) -> Option<(usize, FormMessage)> {
        let targets = self.0.get()?.iter();
        let targets =
            targets.filter(|target| target.paths.iter().any(|parts| may_match(parts, path)));
        let refusals: Option<Vec<_>> = targets.map(|target| target.refusal(files)).collect();
        refusals?.pop()
    }
}

impl Target {
    fn of(route: &RouteInfo) -> Option<Self> {
        let mut facts = route.facts().iter();
        facts.find(|fact| {
            matches!(
                fact,
                Fact::Body {
                    media: FORM_DATA,
                    ..
                }
            )
        })?;
        let mut limits = Some(Limits::default());
        for (link, name) in route.chain().iter().zip(route.middleware()) {
            for inner in link.description().attached::<Arc<Limits>>() {
                // The table adds brackets to the name of a middleware that does not always run.
                limits = limits
                    .filter(|_| link.name() == name)
                    .map(|outer| inner.inside(&outer));
            }
        }
        Some(Self {
            paths: route.paths().map(<[_]>::to_vec).collect(),
            limits,
            body_limit: route.body_limit() as u64,
        })
    }

    /// The index of the first file that would be refused, and why.
    fn refusal(&self, files: &[File]) -> Option<(usize, FormMessage)> {
        let (limits, mut total) = (self.limits.as_ref()?, 0_u64);
        files.iter().enumerate().find_map(|(index, (name, size))| {
            total = total.saturating_add(*size);
            let most = limits.max_files();
            let refusal = if index >= most {
                Some(FormMessage::FILE_COUNT.with("limit", most))
            } else {
                limits.refuse_name(name).or(limits.refuse_size(name, *size))
            };
            let refusal = refusal.or((total > self.body_limit).then(|| {
                let names: Vec<_> = files[..=index].iter().map(|(name, _)| &**name).collect();
                too_large(&names.join(" + "), self.body_limit)
            }));
            Some((index, refusal?))
        })
    }
}

/// Any segment passes for one with a parameter, so this is true for all of the pattern's paths.
fn may_match(parts: &[PathPart], path: &str) -> bool {
    let mut segments = path.split('/').skip(1);
    for pattern in parts.split(|part| *part == PathPart::Slash).skip(1) {
        match (pattern, segments.next()) {
            (_, None) => return false,
            ([PathPart::Wildcard { .. }], _) => return true,
            ([], Some(segment)) if !segment.is_empty() => return false,
            ([PathPart::Text(text)], Some(segment))
                if !percent_decode_str(segment).eq(text.bytes()) =>
            {
                return false;
            }
            _ => {}
        }
    }
    segments.all(str::is_empty)
}
