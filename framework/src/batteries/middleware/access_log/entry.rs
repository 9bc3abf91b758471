//! What is logged of one request.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use http::Method;
use http::header::CONTENT_LENGTH;
use http_body::Body as _;
use tracing::{Level, Span, field};

use crate::{ClientIp, FromRequest, MatchedRoute, Request, RequestContext, Response, Result};

pub(super) struct Entry {
    method: Method,
    /// Without the query, which may hold secrets.
    path: String,
    route: Option<MatchedRoute>,
    ip: Option<ClientIp>,
    bytes: OnceLock<u64>,
    trace: Arc<Trace>,
}

/// Travels in the request's extensions, for an id that is assigned further in.
struct Trace {
    span: Span,
    request_id: OnceLock<String>,
    /// That of another log further out.
    #[cfg(feature = "request-id")]
    outer: Option<Arc<Trace>>,
}

impl Entry {
    pub(super) async fn begin(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let route = MatchedRoute::from_request_optional(request, context).await?;
        let ip = ClientIp::from_request_optional(request, context).await?;
        let (method, path) = (request.method().clone(), context.original_path());
        // At the highest level, so that whatever passes the filter has its request beside it.
        let span = tracing::error_span!(
            target: "linkroute::access",
            "request",
            %method,
            path,
            route = route.as_deref(),
            request_id = field::Empty,
        );
        let trace = Arc::new(Trace {
            span,
            request_id: OnceLock::new(),
            #[cfg(feature = "request-id")]
            outer: request.extensions().get().cloned(),
        });
        #[cfg(feature = "request-id")]
        match request.extensions().get::<crate::middleware::RequestId>() {
            Some(id) => trace.identify(id),
            None => drop(request.extensions_mut().insert(Arc::clone(&trace))),
        }
        Ok(Self {
            method,
            path: path.to_owned(),
            route,
            ip,
            bytes: OnceLock::new(),
            trace,
        })
    }

    pub(super) fn span(&self) -> Span {
        self.trace.span.clone()
    }

    pub(super) fn note_response(&self, response: &Response) {
        let declared = || response.headers().get(CONTENT_LENGTH)?.to_str().ok();
        let length = match self.method {
            Method::HEAD => Some(0),
            _ => response.body().size_hint().exact(),
        };
        if let Some(length) = length.or_else(|| declared()?.parse().ok()) {
            self.bytes.get_or_init(|| length);
        }
    }

    pub(super) fn log(&self, status: u16, taken: Duration) {
        let micros = (taken.as_secs_f64() * 1e6).round();
        // An event's level must be a constant.
        macro_rules! log_at {
            ($level:expr) => {
                tracing::event!(
                    target: "linkroute::access",
                    parent: None,
                    $level,
                    method = %self.method,
                    path = self.path.as_str(),
                    status,
                    duration_ms = micros / 1e3,
                    bytes = self.bytes.get(),
                    route = self.route.as_deref(),
                    ip = self.ip.map(field::display),
                    request_id = self.trace.request_id.get().map(String::as_str),
                )
            };
        }
        if status >= 500 {
            log_at!(Level::WARN);
        } else {
            log_at!(Level::INFO);
        }
    }
}

#[cfg(feature = "request-id")]
impl Trace {
    fn identify(&self, id: &str) {
        self.span.record("request_id", id);
        self.request_id.get_or_init(|| id.to_owned());
    }
}

/// Hands a new id to the logs that the request has already passed.
#[cfg(feature = "request-id")]
pub(in crate::batteries::middleware) fn note_request_id(request: &Request, id: &str) {
    let nearest = request.extensions().get::<Arc<Trace>>();
    for trace in std::iter::successors(nearest, |trace| trace.outer.as_ref()) {
        trace.identify(id);
    }
}
