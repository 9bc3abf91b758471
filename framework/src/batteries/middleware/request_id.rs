//! An id for each request.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use http::{HeaderName, HeaderValue};
use uuid::{ContextV7, Timestamp, Uuid};

use crate::{
    Description, Error, FromRequest, Middleware, Next, Preflight, Request, RequestContext,
    Response, Result,
};

const MAX_LENGTH: usize = 128;

#[cfg(feature = "client")]
tokio::task_local! {
    static CURRENT: (HeaderName, HeaderValue);
}

/// The id that ties a request's response, error body and log lines together.
///
/// [`RequestId::new`] makes the middleware that assigns it, and a handler takes it as an argument.
///
/// ```
/// use linkroute::middleware::RequestId;
/// use linkroute::prelude::*;
///
/// #[post("/orders")]
/// fn order(id: RequestId) -> String {
///     format!("your reference is {id}")
/// }
///
/// let app = app!(self).wrap(RequestId::new());
/// # app.build().unwrap();
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RequestId(Arc<str>);

impl RequestId {
    /// The middleware that keeps a well-formed `X-Request-Id`, or else makes a version 7 UUID.
    #[expect(
        clippy::new_ret_no_self,
        reason = "one name serves both where ids are set up and where they are read"
    )]
    pub fn new() -> RequestIds {
        RequestIds {
            header: Ok(HeaderName::from_static("x-request-id")),
            trust_incoming: true,
            generator: None,
        }
    }

    /// The id as text.
    #[must_use]
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The header with the id of the request that this task is handling.
    #[cfg(feature = "client")]
    pub(in crate::batteries) fn current_header() -> Option<(HeaderName, HeaderValue)> {
        CURRENT.try_with(Clone::clone).ok()
    }

    fn generate() -> Self {
        thread_local! {
            // `Uuid::now_v7` has one counter for all threads, behind a lock.
            static COUNTER: ContextV7 = const { ContextV7::new() };
        }
        let id = COUNTER.with(|counter| Uuid::new_v7(Timestamp::now(counter)));
        let mut buffer = Uuid::encode_buffer();
        let text: &str = id.hyphenated().encode_lower(&mut buffer);
        Self(text.into())
    }

    /// Takes only what cannot be mistaken for anything else in a log line or a page.
    fn parse(text: &str) -> Option<Self> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.:/+=".contains(&byte);
        ((1..=MAX_LENGTH).contains(&text.len()) && text.bytes().all(is_plain))
            .then(|| Self(text.into()))
    }
}

impl FromRequest for RequestId {
    const NONE_IF_UNSUPPLIED: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let id = Self::from_request_optional(request, context).await?;
        id.ok_or_else(|| Error::missing_middleware("RequestId::new()"))
    }

    async fn from_request_optional(
        request: &mut Request,
        _: &RequestContext,
    ) -> Result<Option<Self>> {
        Ok(request.extensions().get().cloned())
    }

    fn describe(description: &mut Description) {
        description.needs::<Self>("add `.wrap(RequestId::new())` to the app");
    }
}

impl Deref for RequestId {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for RequestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The middleware that gives each request its [`RequestId`], from [`RequestId::new`].
///
/// ```
/// use linkroute::middleware::RequestId;
///
/// let ids = RequestId::new().header("x-correlation-id").trust_incoming(false);
/// # linkroute::App::empty().wrap(ids).build().unwrap();
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RequestIds {
    header: Result<HeaderName, String>,
    trust_incoming: bool,
    generator: Option<Generator>,
}

#[derive(Clone)]
struct Generator(Arc<dyn Fn() -> String + Send + Sync>);

impl Generator {
    fn generate(&self) -> Result<RequestId> {
        let text = (self.0)();
        RequestId::parse(&text).ok_or_else(|| {
            Error::internal(format!(
                "the generator of request ids returned {text:?}, but an id has 1 to {MAX_LENGTH} letters, digits and \
                 characters of `-_.:/+=`"
            ))
        })
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Generator").finish_non_exhaustive()
    }
}

impl RequestIds {
    /// Sets the header that carries the id, in both directions. The default is `X-Request-Id`.
    pub fn header(mut self, name: impl AsRef<str>) -> Self {
        let name = name.as_ref();
        self.header = name
            .parse()
            .map_err(|_| format!("{name:?} is not a header name"));
        self
    }

    /// Sets whether an id that comes with the request is kept. By default it is, if it has at most
    /// 128 letters, digits and characters of `-_.:/+=`.
    pub fn trust_incoming(mut self, trust: bool) -> Self {
        self.trust_incoming = trust;
        self
    }

    /// Sets the function that makes new ids, in place of version 7 UUIDs. An id that breaks the rule of
    /// [`trust_incoming`](Self::trust_incoming) fails its request with a 500.
    ///
    /// ```
    /// use linkroute::middleware::RequestId;
    /// use std::sync::atomic::{AtomicU64, Ordering};
    ///
    /// let count = AtomicU64::new(0);
    /// let ids = RequestId::new().generator(move || format!("web1-{}", count.fetch_add(1, Ordering::Relaxed)));
    /// ```
    pub fn generator(mut self, generate: impl Fn() -> String + Send + Sync + 'static) -> Self {
        self.generator = Some(Generator(Arc::new(generate)));
        self
    }

    fn assign(&self, request: &Request, header: &HeaderName) -> Result<RequestId> {
        let sent = request
            .headers()
            .get(header)
            .filter(|_| self.trust_incoming);
        let kept = sent.and_then(|value| RequestId::parse(value.to_str().ok()?));
        let id = match (kept, &self.generator) {
            (Some(id), _) => id,
            (None, Some(generator)) => generator.generate()?,
            (None, None) => RequestId::generate(),
        };
        #[cfg(feature = "logging")]
        super::access_log::note_request_id(request, &id);
        Ok(id)
    }
}

impl Middleware for RequestIds {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let header = self.header.clone().map_err(Error::internal)?;
        // An app that this one is mounted in may have assigned it.
        let id = match request.extensions().get::<RequestId>() {
            Some(id) => id.clone(),
            None => self.assign(&request, &header)?,
        };
        let value = HeaderValue::from_str(&id)?;
        next.context().tag_errors("request_id", id.as_str());
        // In the request too, so that a proxy passes it on.
        request.headers_mut().insert(&header, value.clone());
        request.extensions_mut().insert(id);
        // `run` is inside the block because it may call a synchronous handler at once.
        let response = async { next.run(request).await };
        #[cfg(feature = "client")]
        let response = CURRENT.scope((header.clone(), value.clone()), response);
        let mut response = response.await;
        response.headers_mut().insert(header, value);
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<RequestId>();
        description.preflight(Preflight::Observe);
        if let Err(problem) = &self.header {
            description.problem(problem);
        }
    }
}
