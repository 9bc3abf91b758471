//! The entry of every request: route it, then start its endpoint's chain.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use http::header::{ACCEPT, ACCESS_CONTROL_REQUEST_METHOD, CONTENT_LENGTH, HOST, ORIGIN};
use http::uri::PathAndQuery;
use http::{HeaderValue, Method, StatusCode};
use http_body::Body as _;

use super::context::Exchange;
use super::next::Running;
use super::{Assembly, Connection, RequestContext, UNMATCHED};
use crate::routing::path;
use crate::{Body, Preflight, Request, Response};

#[inline]
pub(crate) fn dispatch(connection: Arc<Connection>, mut request: Request) -> Dispatched {
    let app = &*connection.app;
    let target = request.uri().path_and_query().cloned();
    let host = if app.hosts.is_empty() {
        None
    } else {
        app.host_of(&request)
    };
    let (endpoint, preflight) = app.route(
        &request,
        host,
        target.as_ref().map_or("", PathAndQuery::path),
    );
    request
        .body_mut()
        .set_limit(app.endpoints[endpoint].body_limit);
    let exchange = Arc::new(Exchange {
        method: request.method().clone(),
        target,
        host,
        accept: accept(&request).cloned(),
        head: app.catchers_read_request.then(|| copy_head(&request)),
        preflight,
        tags: Mutex::new(
            connection
                .outer
                .as_ref()
                .map_or_else(Vec::new, |outer| outer.tags.clone()),
        ),
        connection,
    });
    Dispatched(RequestContext::new(exchange, endpoint, 0).proceed(request))
}

impl Assembly {
    /// The endpoint and, for a CORS preflight, the position of the middleware that answers it.
    #[inline]
    fn route(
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

    fn host_of(&self, request: &Request) -> Option<usize> {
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

/// Among the few headers of a request, looking at each costs less than hashing the name.
#[inline]
fn accept(request: &Request) -> Option<&HeaderValue> {
    request
        .headers()
        .iter()
        .find_map(|(name, value)| (*name == ACCEPT).then_some(value))
}

fn copy_head(request: &Request) -> Box<http::Request<()>> {
    let mut head = Box::new(http::Request::new(()));
    head.method_mut().clone_from(request.method());
    head.uri_mut().clone_from(request.uri());
    head.headers_mut().clone_from(request.headers());
    *head.version_mut() = request.version();
    head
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
