//! React pages, through the [Inertia](https://inertiajs.com) protocol and Vite.

mod assets;
#[cfg(feature = "embed")]
mod embedded;
mod file_pages;
mod frontend;
mod merge;
mod node;
mod once;
mod page;
mod partial;
mod props;
mod redirect;
mod routes;
mod scroll;
mod shell;
#[cfg(feature = "fluent")]
mod translations;
#[cfg(feature = "openapi")]
mod typed;
mod use_http;
mod visit;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use http::{Method, Uri};

pub use self::file_pages::FilePages;
use self::frontend::{Frontend, Source};
pub use self::merge::Merge;
use self::node::Node;
pub use self::once::Once;
use self::page::IsPage;
pub use self::page::Page;
use self::redirect::RequestInfo;
pub use self::scroll::Scroll;
use self::shell::{Rendered, Shell};
#[cfg(feature = "openapi")]
pub use self::typed::{Deferred, Lazy, OnceProp, Optional, PageProps, Share};
pub use self::visit::Visit;
use super::language;
use crate::batteries::folder::Folder;
use crate::batteries::payload::FromInertia;
use crate::session::Session;
use crate::{Description, Error, Middleware, Next, Request, Response, Result};

const X_INERTIA: &str = "x-inertia";
const ONCE_KEYS: &str = "x-inertia-except-once-props";

/// Vite compiles a page when it is first asked for.
const VITE_TIMEOUT: Duration = Duration::from_secs(30);

/// What an [`Inertia`] attaches to its description: whether its pages get the prop `language`.
#[cfg(feature = "openapi")]
struct HasLanguage(bool);

/// A Vite project of React pages, and the middleware that lets handlers return a [`Page`].
///
/// It serves the bundle below `/assets/`, and asks Node to render first visits. If a form fails with
/// a 422, it sends the browser back to the form's page with the errors. Wrap [`Sessions`] before it.
///
/// ```no_run
/// use linkroute::pages::{Inertia, Page};
/// use linkroute::prelude::*;
/// use linkroute::session::Sessions;
///
/// #[get("/")]
/// fn home() -> Page {
///     Page::new("Home", ())
/// }
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     app!().wrap(Sessions::new()).wrap(Inertia::new("frontend")).run().await
/// }
/// ```
///
/// [`Sessions`]: crate::session::Sessions
///
/// The session is read on every request, except those for images, scripts and the like. The app reads the
/// bundle's list of pages at start-up, and serves the bundle to be cached for a year. A browser that
/// still runs an older bundle does a full page load on its next visit.
///
/// A partial reload may name props with `only` or `except`, and by paths such as `user.name`.
///
/// # Forms
///
/// Inertia posts JSON, or a multipart form once a file is chosen, and its `<Form>` sends every value as
/// a string. `Payload` reads all of these.
///
/// After a 422 the browser is sent back to the path in `Referer`. Under `Referrer-Policy: no-referrer`
/// there is none, so it gets the 422. In `errors`, `items[0].price` becomes `items.0.price`. At most 40
/// errors are kept, each cut to 160 bytes.
///
/// `Payload` reads what `useHttp` sends by the same rules. `useHttp` gets the 422 itself, with `errors`
/// as the object that it expects: `{"name": ["Taken."]}`.
///
/// # Redirects
///
/// | a handler answers Inertia with | the browser |
/// |---|---|
/// | a redirect within the site | follows it without a page load; a 302 after a write becomes a 303 |
/// | a redirect to another site | loads that page |
/// | an empty success, to a form | returns to the form's page |
/// | a success other than a `Page`, to a link | loads it as a whole page |
///
/// # When the renderer fails
///
/// The browser renders the page if the renderer is down or slow, throws, or answers with more than 16
/// MiB. The same cause is logged at most once in 10 seconds.
#[derive(Clone)]
#[must_use]
pub struct Inertia {
    frontend: Arc<Result<Frontend, String>>,
    #[cfg(feature = "embed")]
    dist: Arc<Folder>,
    node: Arc<Node>,
    ssr: bool,
    renderer: Arc<str>,
    timeout: Duration,
    languages: Arc<[String]>,
    #[cfg(feature = "fluent")]
    translations: Option<super::Translations>,
}

impl Inertia {
    /// Takes the Vite project in `folder`. It uses the bundle in `dist/`, or the source under
    /// `linkroute dev`.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        let folder = folder.as_ref();
        Self::of(folder, Arc::new(Folder::Disk(folder.join("dist"))))
    }

    #[allow(
        clippy::needless_pass_by_value,
        reason = "only the feature `embed` keeps it"
    )]
    fn of(project: &Path, dist: Arc<Folder>) -> Self {
        let port = std::env::var("SSR_PORT")
            .ok()
            .filter(|port| !port.is_empty());
        Self {
            frontend: Arc::new(Frontend::load(project, &dist)),
            #[cfg(feature = "embed")]
            dist,
            ssr: true,
            node: Arc::new(Node::new()),
            renderer: format!("http://127.0.0.1:{}", port.as_deref().unwrap_or("13714")).into(),
            timeout: Duration::from_secs(1),
            languages: Arc::new([]),
            #[cfg(feature = "fluent")]
            translations: None,
        }
    }

    /// Sets the URL of the Node renderer. The default is `http://127.0.0.1:13714`, or the port in
    /// `SSR_PORT`.
    pub fn renderer(mut self, url: impl AsRef<str>) -> Self {
        self.renderer = url.as_ref().trim_end_matches('/').into();
        self
    }

    /// Sets whether first visits are rendered on the server, as they are by default. Without that,
    /// the app needs no Node in production.
    pub fn ssr(mut self, enabled: bool) -> Self {
        self.ssr = enabled;
        self
    }

    /// Sets how long the renderer may take before the browser renders instead. The default is 1 second.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Names the site's languages, the default first. The best one for a request's
    /// `Accept-Language` becomes the `language` prop and the page's `lang`.
    ///
    /// `de-CH` matches `de`. The response also gets `Content-Language`. To honour a choice that the
    /// user has saved, share a `language` prop of your own.
    pub fn languages(mut self, tags: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.languages = tags
            .into_iter()
            .map(|tag| tag.as_ref().to_owned())
            .collect();
        self
    }

    fn needed_by(description: &mut Description) {
        description.needs::<Self>("add `.wrap(Inertia::new(\"frontend\"))` to the app");
    }

    fn frontend(&self) -> Result<&Frontend> {
        (*self.frontend)
            .as_ref()
            .map_err(|problem| Error::internal(problem.clone()))
    }

    /// Makes the whole document. If Node fails, the browser still gets the page's data.
    async fn html(
        &self,
        page_json: String,
        preloads: String,
        language: Option<&str>,
        ssr: bool,
        script: bool,
    ) -> String {
        let (fetched, unbuilt) = (&mut None, Shell::unbuilt);
        let (shell, endpoint) = match self.frontend().map(|frontend| &frontend.source) {
            Ok(Source::Bundle { shell, .. }) => (
                shell,
                Some((format!("{}/render", self.renderer), self.timeout)),
            ),
            Ok(Source::Vite { origin, base }) => {
                let shell = self
                    .node
                    .shell(&format!("{base}index.html"), VITE_TIMEOUT)
                    .await;
                (
                    &*fetched.insert(shell.unwrap_or_else(unbuilt)),
                    Some((format!("{origin}/__inertia_ssr"), VITE_TIMEOUT)),
                )
            }
            _ => (&*fetched.insert(unbuilt()), None),
        };
        let rendered = match endpoint.filter(|_| ssr && self.ssr) {
            Some((url, timeout)) => self.node.render(&url, page_json.clone(), timeout).await,
            None => None,
        };
        if !script && let Some(rendered) = rendered {
            return shell
                .without_scripts()
                .fill(&rendered.without_data(), language);
        }
        let mut rendered = rendered.unwrap_or_else(|| Rendered::by_browser(&page_json));
        rendered.head.push(preloads);
        shell.fill(&rendered, language)
    }
}

impl Middleware for Inertia {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let frontend = self.frontend()?;
        if let Source::Bundle { assets, .. } = &frontend.source
            && let Some(file) = assets.serve(&mut request).await
        {
            return Ok(file);
        }
        let visit = Visit::begin(self, &mut request, next.context()).await?;
        let asked = visit
            .is_inertia()
            .then(|| RequestInfo::of(&request, next.context()));
        let is_use_http = use_http::is_sender(request.headers());
        if is_use_http {
            request.extensions_mut().insert(FromInertia);
        }
        let version = request.headers().get("x-inertia-version");
        if visit.is_inertia()
            && request.method() == Method::GET
            && version.is_some_and(|old| *old != frontend.version)
        {
            let mut response = redirect::full_load(Response::default(), visit.url())?;
            response
                .headers_mut()
                .insert("x-inertia-version", frontend.version.as_str().try_into()?);
            return Ok(response);
        }
        let response = visit::CURRENT
            .scope(visit.clone(), async { next.run(request).await })
            .await;
        match asked {
            Some(asked) => asked.adapt(response, &visit),
            // Rendered now, so that the middleware further out gets a body of known length.
            None if response.extensions().get::<IsPage>().is_some() => {
                let (head, body) = response.into_parts();
                Ok(Response::from_parts(head, body.bytes().await?.into()))
            }
            None if is_use_http => Ok(use_http::adapt(response)),
            None => Ok(response),
        }
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<Self>();
        #[cfg(feature = "openapi")]
        {
            let has_language = !self.languages.is_empty();
            #[cfg(feature = "fluent")]
            let has_language = has_language || self.translations.is_some();
            description.attach(HasLanguage(has_language));
        }
        description.needs::<Session>("add `.wrap(Sessions::new())` before it");
        if let Err(problem) = &*self.frontend {
            description.problem(problem);
        }
        let frontend = Arc::clone(&self.frontend);
        description.provides_names::<Page>(move |name| match &*frontend {
            Ok(frontend) => frontend
                .preloads(name)
                .map(drop)
                .map_err(|error| format!("{error:#}")),
            // The problem with the front end is reported above.
            Err(_) => Ok(()),
        });
        let renderer = self
            .renderer
            .parse::<Uri>()
            .ok()
            .filter(|url| url.scheme_str() == Some("http"));
        let has_bad_port = |url: &Uri| {
            url.port().is_none() && url.authority().map(http::uri::Authority::as_str) != url.host()
        };
        if renderer.as_ref().is_none_or(has_bad_port) {
            description.problem(format!(
                "the renderer's address, {:?}, is not an `http://` URL",
                self.renderer
            ));
        }
        for tag in self.languages.iter().filter(|tag| !language::is_tag(tag)) {
            description.problem(language::not_a_tag(tag));
        }
        #[cfg(feature = "fluent")]
        self.describe_messages(description);
    }
}

impl fmt::Debug for Inertia {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inertia")
            .field("renderer", &self.renderer)
            .field("timeout", &self.timeout)
            .field("languages", &self.languages)
            .finish_non_exhaustive()
    }
}
