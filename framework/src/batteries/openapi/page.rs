//! Serves the document, and Swagger UI on it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use http::header::{ALLOW, CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use swagger_ui_redist::{SwaggerUi, SwaggerUiStaticFile};

use crate::{
    Bytes, Error, HeaderValue, Html, IntoResponse, Method, Mount, Request, RequestContext,
    Response, Result, StatusCode,
};

/// Swagger UI styles its elements inline, and sends requests to whichever servers the document names.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data:; connect-src *; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

/// A file of its own, so that the page has no inline script.
const START: &str = "const domNode = document.getElementById('docs');\n\
    SwaggerUIBundle({ domNode, url: domNode.dataset.url, deepLinking: true, validatorUrl: null });\n";

/// A file that the page loads. It is named in the query, where no route can be in its way, and with
/// a hash of its content, so that browsers may keep it.
struct Asset {
    query: String,
    media: &'static str,
    content: &'static [u8],
}

static ASSETS: LazyLock<[Asset; 4]> = LazyLock::new(|| {
    let embedded = |wanted| {
        let mut files = SwaggerUi::static_files().iter();
        files
            .find(|(file, _)| *file == wanted)
            .map_or(&[][..], |(_, content)| content)
    };
    let script = "text/javascript; charset=utf-8";
    [
        (
            "icon",
            "image/png",
            embedded(SwaggerUiStaticFile::Favicon32),
        ),
        (
            "style",
            "text/css; charset=utf-8",
            embedded(SwaggerUiStaticFile::Css),
        ),
        ("bundle", script, embedded(SwaggerUiStaticFile::Js)),
        ("start", script, START.as_bytes()),
    ]
    .map(|(name, media, content)| {
        let mut hasher = DefaultHasher::new();
        content.hash(&mut hasher);
        Asset {
            query: format!("asset={name}-{:x}", hasher.finish()),
            media,
            content,
        }
    })
});

/// The document, which is written once the app is complete.
pub(super) struct DocumentFile(pub(super) Arc<OnceLock<Bytes>>);

impl Mount for DocumentFile {
    async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
        only_get(&request)?;
        let document = self.0.get().cloned();
        Ok(([(CONTENT_TYPE, "application/json")], document).into_response())
    }
}

pub(super) struct DocsPage {
    title: String,
    depth: usize,
    document_path: String,
}

impl DocsPage {
    pub(super) fn new(title: &str, path: &str, document_path: &str) -> Self {
        let document_path: Vec<_> = segments(document_path).collect();
        Self {
            title: escape(title),
            depth: segments(path).count(),
            document_path: escape(&document_path.join("/")),
        }
    }

    /// Every URL is relative, so that the page also works below a prefix that a proxy removes.
    fn html(&self, requested_path: &str) -> String {
        let Self {
            title,
            document_path,
            depth,
        } = self;
        let up = "../".repeat(depth.saturating_sub(usize::from(!requested_path.ends_with('/'))));
        let [icon, style, bundle, start] = ASSETS.each_ref().map(|asset| &asset.query);
        format!(
            r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{title}</title>
<link rel="icon" href="?{icon}">
<link rel="stylesheet" href="?{style}">
<div id="docs" data-url="./{up}{document_path}"></div>
<script src="?{bundle}"></script>
<script src="?{start}"></script>
</html>
"#
        )
    }
}

impl Mount for DocsPage {
    async fn handle(&self, request: Request, context: RequestContext) -> Result<Response> {
        only_get(&request)?;
        let query = request.uri().query().unwrap_or_default();
        if !query.starts_with("asset=") {
            let page = Html(self.html(context.original_path()));
            return Ok(([(CONTENT_SECURITY_POLICY, POLICY)], page).into_response());
        }
        let asset = ASSETS.iter().find(|asset| asset.query == query);
        let asset = asset.ok_or_else(|| Error::not_found("no such asset; reload the page"))?;
        let headers = [
            (CONTENT_TYPE, asset.media),
            (CACHE_CONTROL, "max-age=31536000, immutable"),
        ];
        Ok((headers, asset.content).into_response())
    }
}

/// A mount is handed every method, and every path below its own.
fn only_get(request: &Request) -> Result<()> {
    if request.uri().path() != "/" {
        return Err(Error::not_found(""));
    }
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        let error = Error::new(StatusCode::METHOD_NOT_ALLOWED, "use GET");
        return Err(error.with_header(ALLOW, HeaderValue::from_static("GET, HEAD")));
    }
    Ok(())
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|segment| !segment.is_empty())
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('"', "&quot;")
}
