//! Cross-origin resource sharing.

mod answer;
mod names;
mod origins;

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;

use self::names::Names;
use self::origins::Origins;
use crate::{Description, Middleware, Next, Preflight, Request, Response, Result};

/// Lets pages from other origins call the app.
///
/// It answers preflight requests before any authentication runs. If several policies apply to a
/// route, only the innermost is used.
///
/// ```
/// use linkroute::middleware::Cors;
/// use linkroute::prelude::*;
///
/// #[get("/prices", middleware(Cors::any()))]
/// fn prices() {}
///
/// let app = app!(self).wrap(Cors::allow(["https://app.example"]).credentials(true));
/// # app.build().unwrap();
/// ```
///
/// # Details
///
/// - Every policy but `any` echoes the allowed origin, and adds `origin` to the `Vary` of every
///   response.
/// - The innermost policy moves to the position of the outermost, so refusals by the middleware
///   between them get its headers too. So do responses to errors and panics.
/// - It replaces any `Access-Control-Allow-Origin` or `Access-Control-Allow-Credentials` that a
///   handler or an upstream server set.
///
/// # Start-up errors
///
/// - `any` with credentials, which would let every site act as your users
/// - `"*"` among methods or headers with credentials, where browsers do not read it as a wildcard
/// - an origin with a path, a trailing slash or a wildcard, or without a scheme
/// - a pattern, method or header name that is not valid, or a preflight status outside 200 to 299
#[derive(Clone, Debug)]
#[must_use]
pub struct Cors {
    origins: Origins,
    /// `None` allows what the preflight asks for.
    methods: Option<Names>,
    headers: Option<Names>,
    exposed: Option<Names>,
    credentials: bool,
    max_age: Option<Duration>,
    preflight_status: StatusCode,
    refuse_others: bool,
    problems: Vec<String>,
}

impl Cors {
    /// Allows every origin, without credentials.
    pub fn any() -> Self {
        Self {
            origins: Origins::Any,
            methods: None,
            headers: None,
            exposed: None,
            credentials: false,
            max_age: None,
            preflight_status: StatusCode::NO_CONTENT,
            refuse_others: false,
            problems: Vec::new(),
        }
    }

    /// Allows these origins, each a scheme, a host and perhaps a port.
    pub fn allow(origins: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::of(Origins::listed(origins))
    }

    /// Allows the origins that a regular expression matches from start to end.
    ///
    /// ```
    /// use linkroute::middleware::Cors;
    ///
    /// let subdomains = Cors::matching(r"https://[a-z0-9-]+\.app\.example");
    /// # linkroute::App::empty().wrap(subdomains).build().unwrap();
    /// ```
    pub fn matching(pattern: impl AsRef<str>) -> Self {
        Self::of(Origins::matching(pattern.as_ref()))
    }

    /// Allows the origins for which `test` returns `true`.
    ///
    /// ```
    /// use linkroute::middleware::Cors;
    ///
    /// let any_local_port = Cors::when(|origin| origin.starts_with("http://localhost:"));
    /// ```
    pub fn when(test: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        Self::of(Ok(Origins::Chosen(Arc::new(test))))
    }

    /// Sets the methods that a preflight allows. The default is whichever it asks for.
    ///
    /// Browsers always allow GET, HEAD and POST.
    pub fn methods(mut self, methods: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.methods = self.checked(Names::parse(methods, "method", str::to_ascii_uppercase));
        self
    }

    /// Sets the request headers that a preflight allows. The default is whichever it asks for.
    pub fn headers(mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.headers = self.header_names(names);
        self
    }

    /// Sets the response headers that scripts may read, beyond the few that they always may.
    pub fn expose(mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.exposed = self.header_names(names);
        self
    }

    /// Sets whether scripts may call with the user's cookies. By default they may not.
    pub fn credentials(mut self, allowed: bool) -> Self {
        self.credentials = allowed;
        self
    }

    /// Sets how long a browser may remember a preflight. Its own default is five seconds.
    pub fn max_age(mut self, max_age: Duration) -> Self {
        self.max_age = Some(max_age);
        self
    }

    /// Sets the status of a preflight's answer, as a [`StatusCode`] or its number. The default is 204.
    pub fn preflight_status(mut self, status: impl TryInto<StatusCode>) -> Self {
        let status = status.try_into().ok().filter(StatusCode::is_success);
        let status = status.ok_or_else(|| "the preflight status must be from 200 to 299".into());
        self.preflight_status = self.checked(status).unwrap_or(self.preflight_status);
        self
    }

    /// Sets whether requests that the policy does not allow get a 403.
    ///
    /// By default the handler runs, and the browser hides the response from the script. Requests
    /// from the app's own origin, and those without one, are never refused.
    ///
    /// With `true`, a preflight for a method or header that is not allowed gets a 403 too.
    pub fn refuse_others(mut self, refuse: bool) -> Self {
        self.refuse_others = refuse;
        self
    }

    fn of(origins: Result<Origins, String>) -> Self {
        let mut cors = Self::any();
        cors.origins = cors.checked(origins).unwrap_or(Origins::Listed(Vec::new()));
        cors
    }

    fn header_names(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Option<Names> {
        self.checked(Names::parse(names, "header name", str::to_ascii_lowercase))
    }

    fn checked<T>(&mut self, setting: Result<T, String>) -> Option<T> {
        setting.map_err(|problem| self.problems.push(problem)).ok()
    }
}

impl Middleware for Cors {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        Ok(self.answer(request, next).await)
    }

    fn describe(&self, description: &mut Description) {
        description.preflight(Preflight::Answer);
        for problem in &self.problems {
            description.problem(problem);
        }
        if self.credentials && matches!(self.origins, Origins::Any) {
            description.problem(
                "`any()` with credentials would let every site act as your users; \
                 name the origins with `Cors::allow(..)`",
            );
        }
        let lists = [&self.methods, &self.headers, &self.exposed];
        if self.credentials && lists.into_iter().flatten().any(Names::has_wildcard) {
            description.problem(
                "with credentials, browsers do not read \"*\" as a wildcard; \
                 name each method and header",
            );
        }
    }
}
