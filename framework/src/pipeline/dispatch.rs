//! The entry of every request: route it, then start its endpoint's chain.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use http::header::{ACCESS_CONTROL_REQUEST_METHOD, CONTENT_LENGTH, HOST, ORIGIN};
use http::{Method, StatusCode};
use http_body::Body as _;

use super::exchange::Exchange;
use super::next::Running;
use super::{Assembly, Connection, RequestContext, UNMATCHED};
use crate::routing::path;
use crate::{Body, Preflight, Request, Response};

/// Takes the requests of one connection, reusing the last one's memory where it can.
pub(crate) struct Dispatcher {
    connection: Arc<Connection>,
    last: Option<Arc<Exchange>>,
}

impl Dispatcher {
    pub(crate) fn new(connection: Arc<Connection>) -> Self {
        Self {
            connection,
            last: None,
        }
    }

    #[inline]
    pub(crate) fn dispatch(&mut self, mut request: Request) -> Dispatched {
        let (exchange, endpoint) = self.begin(&request);
        request
            .body_mut()
            .set_limit(exchange.app().endpoints[endpoint].body_limit);
        Dispatched(RequestContext::new(exchange, endpoint, 0).proceed(request))
    }

    #[inline]
    fn begin(&mut self, request: &Request) -> (Arc<Exchange>, usize) {
        let reused = self.last.take().and_then(|mut last| {
            let endpoint = Arc::get_mut(&mut last)?.begin(request);
            Some((last, endpoint))
        });
        let (exchange, endpoint) = reused.unwrap_or_else(|| self.begin_afresh(request));
        if exchange.is_worth_keeping() {
            self.last = Some(Arc::clone(&exchange));
        }
        (exchange, endpoint)
    }

    #[inline(never)]
    fn begin_afresh(&self, request: &Request) -> (Arc<Exchange>, usize) {
        let mut exchange = Exchange::new(Arc::clone(&self.connection));
        let endpoint = exchange.begin(request);
        (Arc::new(exchange), endpoint)
    }
}

impl Assembly {
    /// The endpoint and, for a CORS preflight, the position of the middleware that answers it.
    #[inline]
    pub(super) fn route(
        &self,
        request: &Request,
        host: Option<usize>,
        raw_path: &str,
    ) -> (usize, Option<usize>) {
        let path = path::normalise(self.trailing_slash.apply(raw_path));
        if request.method() == Method::OPTIONS
            && let Some((endpoint, position)) = self.route_preflight(request, host, &path)
        {
            return (endpoint, Some(position));
        }
        (
            self.find(host, request.method(), &path)
                .unwrap_or(UNMATCHED),
            None,
        )
    }

    /// A host's own routes come before those for every host.
    #[inline]
    pub(super) fn find(&self, host: Option<usize>, method: &Method, path: &str) -> Option<usize> {
        host.and_then(|host| self.hosts[host].1.find(method, path))
            .or_else(|| self.router.find(method, path))
    }

    /// A preflight belongs to the route that the real request will reach.
    #[cold]
    fn route_preflight(
        &self,
        request: &Request,
        host: Option<usize>,
        path: &str,
    ) -> Option<(usize, usize)> {
        request.headers().get(ORIGIN)?;
        let wanted = request.headers().get(ACCESS_CONTROL_REQUEST_METHOD)?;
        let endpoint = Method::from_bytes(wanted.as_bytes())
            .ok()
            .and_then(|wanted| self.find(host, &wanted, path))
            .or_else(|| Some(self.methods_at(host, path).next()?.1))
            .unwrap_or(UNMATCHED);
        let position = self.endpoints[endpoint].chain.iter().rposition(|link| {
            link.stage.description.preflight == Preflight::Answer && link.covers(path)
        })?;
        Some((endpoint, position))
    }

    pub(super) fn methods_at<'a>(
        &'a self,
        host: Option<usize>,
        path: &'a str,
    ) -> impl Iterator<Item = (&'a Method, usize)> {
        let routers = host
            .map(|host| &self.hosts[host].1)
            .into_iter()
            .chain([&self.router]);
        routers.flat_map(move |router| router.methods_at(path))
    }

    pub(super) fn host_of(&self, request: &Request) -> Option<usize> {
        let name = request.uri().host().or_else(|| {
            let authority = request.headers().get(HOST)?.to_str().ok()?;
            let port = authority
                .rsplit_once(':')
                .filter(|(_, port)| !port.contains(']'));
            Some(port.map_or(authority, |(name, _)| name))
        })?;
        let name = name.strip_suffix('.').unwrap_or(name);
        self.hosts
            .iter()
            .position(|(known, _)| known.eq_ignore_ascii_case(name))
    }
}

/// The response to one request.
pub(crate) struct Dispatched(Running);

impl Dispatched {
    #[inline]
    pub(crate) fn is_stopping(&self) -> bool {
        self.0.exchange.connection.shutdown.is_stopping()
    }
}

impl Future for Dispatched {
    type Output = Response;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Response> {
        let mut response = ready!(Pin::new(&mut self.0).poll(cx));
        let Running {
            exchange, endpoint, ..
        } = &self.0;
        if exchange.method == Method::HEAD {
            // A mounted app leaves its body to the app around it, whose middleware has yet to see it.
            if exchange.connection.outer.is_none() || response.body().is_end_stream() {
                strip_body(
                    &mut response,
                    exchange.app().endpoints[*endpoint].answers_head,
                );
            }
        } else if response.status() != StatusCode::OK
            || response
                .headers()
                .keys()
                .any(|name| *name == CONTENT_LENGTH)
        {
            mend_framing(&mut response);
        }
        Poll::Ready(response)
    }
}

/// A length that is not the body's would have the client read part of it as the next response.
#[inline(never)]
fn mend_framing(response: &mut Response) {
    if has_no_body(response) {
        *response.body_mut() = Body::empty();
    } else if let Some(length) = response.body().size_hint().exact()
        && response.headers().contains_key(CONTENT_LENGTH)
    {
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
    }
}

fn has_no_body(response: &Response) -> bool {
    matches!(
        response.status(),
        StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED
    )
}

/// Done last, so that middleware computes the same headers for HEAD as for GET.
#[cold]
fn strip_body(response: &mut Response, answers_head: bool) {
    let has_no_length = has_no_body(response);
    match std::mem::take(response.body_mut()).size_hint().exact() {
        // An endpoint that knows of HEAD leaves the body out, which says nothing of its length.
        Some(0) if answers_head => {}
        Some(length) if !has_no_length => {
            response
                .headers_mut()
                .entry(CONTENT_LENGTH)
                .or_insert(length.into());
        }
        _ => {}
    }
}
