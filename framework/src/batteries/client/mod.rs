//! Typed calls to another service.
//!
//! [`call!`](crate::call) with a [`Client`] gives a [`ClientRequest`]. Awaiting that gives the
//! handler's answer, or a [`ClientError`].

mod answer;
mod error;
mod request;
mod send;

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use http::header::{AUTHORIZATION, USER_AGENT};
use http::{HeaderMap, HeaderName, HeaderValue, Uri};
use hyper_util::client::legacy;
use hyper_util::rt::{TokioExecutor, TokioTimer};

pub use self::error::ClientError;
pub use self::request::ClientRequest;
use crate::batteries::outbound::http_client::{Pool, connector, is_https, parse_url};
use crate::batteries::outbound::tls_client;
use crate::{Body, StartError};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// Shorter than servers keep an idle connection, so that no request meets one as it closes.
const POOL_IDLE: Duration = Duration::from_secs(4);

/// Calls the handlers of another service, with [`call!`](crate::call).
///
/// Clones share one pool of connections. A call carries the id and the trace of the request that it
/// is made in. Redirects are not followed.
///
/// ```
/// use linkroute::Client;
/// use linkroute::prelude::*;
///
/// #[get("/users/:id/name")]
/// fn name(id: u64) -> String {
///     format!("user {id}")
/// }
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let server = app!(self).bind("127.0.0.1:0").await?;
///     let users = Client::new(format!("http://{}", server.local_addr()))?;
///     tokio::spawn(server.run());
///     assert_eq!(call!(users, name, id = 7).await?, "user 7");
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Client {
    pool: Arc<Pool<Body>>,
    origin: Arc<str>,
    /// Without a final slash.
    prefix: Arc<str>,
    headers: HeaderMap,
    timeout: Duration,
    response_limit: usize,
}

impl Client {
    /// A client for the service at `url`. If the service's app is nested, or a proxy serves it
    /// below a path, end the URL with that prefix.
    ///
    /// # Errors
    ///
    /// If it is not an `http` or `https` URL, or has a password, a query or a fragment. For `https`,
    /// also if the system has no root certificates.
    pub fn new(url: impl AsRef<str>) -> Result<Self, StartError> {
        Self::build(url.as_ref(), None)
    }

    /// As [`new`](Self::new), but verifies the service's certificate with those in this PEM file,
    /// instead of the system's.
    ///
    /// # Errors
    ///
    /// If the URL is unusable, or the file holds no certificate.
    pub fn with_root_certificates(
        url: impl AsRef<str>,
        file: impl AsRef<Path>,
    ) -> Result<Self, StartError> {
        Self::build(url.as_ref(), Some(file.as_ref()))
    }

    /// Sets how long a call may take, to the end of its answer. A stream may last any time, but not
    /// be silent for this long. The default is 30 seconds, of which connecting may take 5.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Sets the most bytes that an answer may have, or each item of a stream. The default is 16 MiB.
    #[must_use]
    pub fn response_limit(mut self, bytes: usize) -> Self {
        self.response_limit = bytes;
        self
    }

    /// Sends this header with each call that does not set it itself.
    ///
    /// # Errors
    ///
    /// If the name or the value cannot be sent.
    pub fn header(
        mut self,
        name: impl TryInto<HeaderName>,
        value: impl TryInto<HeaderValue>,
    ) -> Result<Self, StartError> {
        let (name, value) = header(name, value)
            .map_err(|why| StartError::new(format!("a `Client` is set up wrongly: {why}")))?;
        self.headers.insert(name, value);
        Ok(self)
    }

    /// Sends `Authorization: Bearer <token>` with each call that has no `Authorization` of its own.
    ///
    /// # Errors
    ///
    /// If the token cannot be sent in a header.
    pub fn bearer(self, token: impl Display) -> Result<Self, StartError> {
        self.header(AUTHORIZATION, bearer(token))
    }

    fn build(text: &str, roots: Option<&Path>) -> Result<Self, StartError> {
        let unusable = |why: &str| StartError::new(format!("the URL of a `Client` {why}"));
        if text.contains(['?', '#']) {
            return Err(unusable("must have no query or fragment"));
        }
        let url = parse_url(text.trim()).map_err(|why| unusable(&why))?;
        let tls = tls_client::config(roots, is_https(&url), "Client::with_root_certificates");
        let pool = legacy::Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(POOL_IDLE)
            .build(connector(tls.map_err(StartError::new)?, CONNECT_TIMEOUT));
        let scheme = url.scheme_str().unwrap_or_default();
        let authority = url.authority().map_or("", |authority| authority.as_str());
        let agent = HeaderValue::from_static(concat!("linkroute/", env!("CARGO_PKG_VERSION")));
        Ok(Self {
            pool: Arc::new(pool),
            origin: format!("{scheme}://{authority}").into(),
            prefix: url.path().trim_end_matches('/').into(),
            headers: HeaderMap::from_iter([(USER_AGENT, agent)]),
            timeout: Duration::from_secs(30),
            response_limit: 16 << 20,
        })
    }

    /// The whole URL for a route's path and query.
    fn url(&self, target: &Uri) -> Result<Uri, http::uri::InvalidUri> {
        let mut target = target.path_and_query().map_or("/", |own| own.as_str());
        // The root of an app that is nested at `/v1` is `/v1`, and not `/v1/`.
        if !self.prefix.is_empty() && (target == "/" || target.starts_with("/?")) {
            target = &target[1..];
        }
        format!("{}{}{target}", self.origin, self.prefix).parse()
    }
}

/// The error does not quote the value, which may be a secret.
fn header(
    name: impl TryInto<HeaderName>,
    value: impl TryInto<HeaderValue>,
) -> Result<(HeaderName, HeaderValue), String> {
    let name = name.try_into().map_err(|_| "a header's name is invalid")?;
    match value.try_into() {
        Ok(value) => Ok((name, value)),
        Err(_) => Err(format!("the value of the header `{name}` is invalid")),
    }
}

/// A token that was read from a file often ends with a line break.
fn bearer(token: impl Display) -> String {
    format!("Bearer {}", token.to_string().trim())
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client")
            .field("url", &format_args!("{}{}", self.origin, self.prefix))
            .field("timeout", &self.timeout)
            .field("response_limit", &self.response_limit)
            .finish_non_exhaustive()
    }
}
