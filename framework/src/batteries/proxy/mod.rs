//! A reverse proxy: requests below a prefix go to other servers.
//!
//! ```no_run
//! use linkroute::prelude::*;
//! use linkroute::proxy::Proxy;
//!
//! #[tokio::main]
//! async fn main() -> Result<()> {
//!     App::empty().mount("/api", Proxy::to("http://127.0.0.1:9000")?).run().await
//! }
//! ```

mod bodies;
mod client;
mod forward;
mod headers;
mod location;
mod socket;
mod tunnel;
mod upstream;

use std::fmt;
use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use self::client::Client;
use self::upstream::Upstream;
use crate::{
    Description, Error, Middleware, Mount, Next, Request, RequestContext, Response, Result,
    StartError, StatusCode,
};

type Rewrite = Box<dyn Fn(&str) -> String + Send + Sync>;
type Condition = Box<dyn Fn(&Request) -> bool + Send + Sync>;

/// Passes requests to other servers, and streams their responses back.
///
/// As a mount, it sends the path without the prefix. As a middleware, it sends the whole path, and
/// leaves the requests that fail its [condition](Self::when) to the app. Either way, the app's guards
/// run first. The client gets 502 if no upstream can be reached, and 504 if the upstream is too slow.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::proxy::Proxy;
///
/// # fn main() -> Result<()> {
/// let search = Proxy::to("http://127.0.0.1:9001/v2")?.upstream("http://127.0.0.1:9002/v2");
/// App::empty().mount("/search", search).build()?;
/// # Ok(())
/// # }
/// ```
///
/// An upstream may answer before it has read the whole request. The client gets that answer, such as a
/// 413, even if the upstream closes its connection straight after it.
///
/// # Headers
///
/// The headers that `Connection` names are removed with the hop-by-hop ones, but a header that your
/// middleware sets always arrives. `TE: trailers` is passed on, and so are the trailers of the
/// response.
///
/// If the peer is not a trusted proxy, its `Forwarded`, `X-Real-IP`, `X-Forwarded-*` and CDN headers
/// such as `CF-Connecting-IP` are removed.
///
/// With `Proxy::to("http://10.0.0.2/v1")` at `/api`, a `Location` or `Content-Location` of `/v1/login`
/// or `http://10.0.0.2/v1/login` becomes `/api/login`. It is left as it is if it lies outside the base
/// path, if the upstream has put `X-Forwarded-Prefix` in front itself, or if the proxy has a `rewrite`.
///
/// # WebSocket
///
/// A WebSocket passes through with its subprotocol and extensions. Other upgrades are not passed on.
/// The proxy does not check frames, so it is their receiver that closes with 1002 if one is invalid.
/// After one end has closed, the other gets as long as the `timeout` to read what is left and close
/// too.
///
/// When the server stops, the frames that have arrived are passed on, and then both ends get the close
/// code 1001. When the visitor's session is logged out, they get 1008.
///
/// # Tracing
///
/// The client span of an attempt ends when the response's headers arrive. If the attempt fails, its
/// `error.type` is `connect`, `timeout`, `no_response`, `cancelled`, or the status of a 4xx or 5xx. In
/// an app that exports no traces, the client's `traceparent` is passed on unchanged.
#[must_use]
pub struct Proxy {
    upstreams: Vec<Upstream>,
    turn: AtomicUsize,
    rewrite: Option<Rewrite>,
    condition: Option<Condition>,
    preserve_host: bool,
    timeout: Duration,
    connect_timeout: Duration,
    body_limit: Option<usize>,
    root_certificates: Option<PathBuf>,
    problems: Vec<String>,
    /// Made at start-up, when the settings are final.
    client: OnceLock<Result<Client, String>>,
}

impl Proxy {
    /// A proxy to an `http://` or `https://` URL. That URL's path is put in front of each request's path.
    ///
    /// # Errors
    ///
    /// If it is not such a URL.
    pub fn to(url: impl AsRef<str>) -> Result<Self, StartError> {
        Ok(Self {
            upstreams: vec![Upstream::parse(url.as_ref()).map_err(StartError::new)?],
            turn: AtomicUsize::new(0),
            rewrite: None,
            condition: None,
            preserve_host: false,
            timeout: Duration::from_mins(1),
            connect_timeout: Duration::from_secs(5),
            body_limit: None,
            root_certificates: None,
            problems: Vec::new(),
            client: OnceLock::new(),
        })
    }

    /// Adds another upstream. The upstreams take requests in turn. If connecting to one fails, the
    /// request goes to the next.
    ///
    /// There are no health checks, so an upstream that is down is tried on each of its turns.
    pub fn upstream(mut self, url: impl AsRef<str>) -> Self {
        match Upstream::parse(url.as_ref()) {
            Ok(upstream) => self.upstreams.push(upstream),
            Err(problem) => self.problems.push(problem),
        }
        self
    }

    /// Changes the request's path before the upstream's base path is put in front of it. The path is
    /// still percent-encoded, and the query is left as it is.
    ///
    /// ```
    /// use linkroute::proxy::Proxy;
    ///
    /// let proxy = Proxy::to("http://127.0.0.1:9000")?.rewrite(|path| format!("{path}.json"));
    /// # Ok::<(), linkroute::StartError>(())
    /// ```
    pub fn rewrite(mut self, rewrite: impl Fn(&str) -> String + Send + Sync + 'static) -> Self {
        self.rewrite = Some(Box::new(rewrite));
        self
    }

    /// Passes on only the requests that `condition` accepts. A mount answers the others with 404,
    /// and a middleware leaves them to the app.
    ///
    /// ```
    /// use linkroute::prelude::*;
    /// use linkroute::proxy::Proxy;
    ///
    /// let beta = Proxy::to("http://127.0.0.1:9000")?;
    /// let app = App::empty().wrap(beta.when(|request| request.headers().contains_key("x-beta")));
    /// # Ok::<(), linkroute::StartError>(())
    /// ```
    pub fn when(mut self, condition: impl Fn(&Request) -> bool + Send + Sync + 'static) -> Self {
        self.condition = Some(Box::new(condition));
        self
    }

    /// Sets whether the upstream gets the client's `Host`. By default it gets its own host name.
    pub fn preserve_host(mut self, preserve: bool) -> Self {
        self.preserve_host = preserve;
        self
    }

    /// Sets how long an upstream may go without reading or sending anything. The default is a minute.
    ///
    /// After that the client gets 504, or the response is cut off if it has begun. Event streams and
    /// WebSocket connections may stay silent for longer.
    ///
    /// So may NDJSON streams. Time spent waiting for the client does not count.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Sets how long connecting to one upstream may take, its TLS handshake included. The default
    /// is 5 seconds, and a shorter [`timeout`](Self::timeout) limits it too.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.connect_timeout = timeout;
        self
    }

    /// Sets the largest request body, in bytes. A larger one gets 413.
    ///
    /// Bodies are not held in memory, so there is no limit by default. The exception is a body that
    /// `Compress` has decompressed, to which the app's limit applies.
    pub fn body_limit(mut self, bytes: usize) -> Self {
        self.body_limit = Some(bytes);
        self
    }

    /// Verifies HTTPS upstreams with the certificates in this PEM file, instead of the system's.
    pub fn root_certificates(mut self, file: impl Into<PathBuf>) -> Self {
        self.root_certificates = Some(file.into());
        self
    }

    fn takes(&self, request: &Request) -> bool {
        self.condition.as_ref().is_none_or(|holds| holds(request))
    }

    fn client(&self) -> Result<&Client, &String> {
        self.client.get_or_init(|| client::build(self)).as_ref()
    }

    fn check(&self, description: &mut Description) {
        for problem in self.problems.iter().chain(self.client().err()) {
            description.problem(problem);
        }
        if self.timeout.is_zero() || self.connect_timeout.is_zero() {
            description.problem("with a timeout of zero, every request would fail");
        }
        description.failure(StatusCode::BAD_GATEWAY);
        description.failure(StatusCode::GATEWAY_TIMEOUT);
    }
}

impl Mount for Proxy {
    async fn handle(&self, request: Request, context: RequestContext) -> Result<Response> {
        if !self.takes(&request) {
            return Err(Error::not_found(""));
        }
        self.forward(request, &context).await
    }

    fn describe(&self, description: &mut Description) {
        self.check(description);
    }
}

impl Middleware for Proxy {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        if !self.takes(&request) {
            return Ok(next.run(request).await);
        }
        self.forward(request, next.context()).await
    }

    fn describe(&self, description: &mut Description) {
        description.answers();
        self.check(description);
    }
}

impl fmt::Debug for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Proxy")
            .field("upstreams", &self.upstreams)
            .field("timeout", &self.timeout)
            .finish_non_exhaustive()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
