use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use http::HeaderMap;

use super::exchange::Exchange;
use super::{Connection, Endpoint, Link};
use crate::core::description::Declaration;
use crate::core::routing::host;
use crate::{AfterResponse, Error, Response, Result};

/// What the app knows about a request beyond the request itself.
///
/// Custom extractors and mounts receive it, and middleware has it from
/// [`Next::context`](crate::Next::context).
///
/// ```
/// use linkroute::prelude::*;
///
/// #[middleware]
/// async fn require_https(request: Request, next: Next) -> Result<Response> {
///     if !next.context().is_https(request.headers()) {
///         return Err(Error::forbidden("use HTTPS"));
///     }
///     Ok(next.run(request).await)
/// }
/// ```
pub struct RequestContext {
    pub(super) exchange: Arc<Exchange>,
    pub(super) endpoint: usize,
    /// One more than the step that is running. The steps are the endpoint's links, then its target,
    /// then its catchers.
    pub(super) position: usize,
    pub(super) locals: Option<Box<LocalNode>>,
}

/// A list with the newest value first. It is one word while empty, as it is for most requests.
pub(super) struct LocalNode {
    value: Box<dyn Any + Send + Sync>,
    earlier: Option<Box<LocalNode>>,
}

impl RequestContext {
    /// The path as the client sent it, before any mount removed its prefix.
    #[must_use]
    pub fn original_path(&self) -> &str {
        self.exchange.original_path()
    }

    /// The handler or mount that the request is routed to, or `None` if nothing matched. Through it a
    /// middleware reads what that has [attached](crate::Description::attach) to its description.
    #[must_use]
    pub fn declaration(&self) -> Option<&Declaration> {
        self.endpoint().declaration.as_ref()
    }

    /// The most bytes that the request body may have on this route.
    #[must_use]
    #[inline]
    pub fn body_limit(&self) -> usize {
        self.endpoint().body_limit
    }

    /// The address at the other end of the connection, which may be a proxy's.
    #[must_use]
    pub fn peer_ip(&self) -> Option<IpAddr> {
        self.connection().peer.ip
    }

    /// Whether the peer is a trusted proxy, so that its forwarding headers count.
    #[must_use]
    pub fn is_from_trusted_proxy(&self) -> bool {
        self.connection().client().is_behind_trusted_proxy()
    }

    /// Whether the client used HTTPS: to this server, to a trusted proxy that says so in
    /// `X-Forwarded-Proto`, or to [another server](crate::AppService) that runs the app.
    ///
    /// In that header, `wss` counts as `https`.
    #[must_use]
    pub fn is_https(&self, headers: &HeaderMap) -> bool {
        self.connection().client().is_https(headers)
    }

    /// Whether the client used HTTPS, or any forwarding header says so, trusted or not. Use it only
    /// where a false claim can harm nobody but its sender, as when marking a cookie `Secure`.
    #[must_use]
    pub fn claims_https(&self, headers: &HeaderMap) -> bool {
        self.connection().client().claims_https(headers)
    }

    /// The host that the client asked for, without the port: `shop.example` or `[::1]`. It comes from
    /// a trusted proxy's `X-Forwarded-Host`, or else from `Host`, and is `None` if that is malformed.
    #[must_use]
    pub fn host<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        self.connection().client().host(headers)
    }

    /// The port that came with the [`host`](Self::host), or else in a trusted proxy's
    /// `X-Forwarded-Port`. With `None`, the client used its scheme's default.
    #[must_use]
    pub fn port(&self, headers: &HeaderMap) -> Option<u16> {
        self.connection().client().port(headers)
    }

    /// Whether a [guard](crate::Description::guard) decides who gets the answer to this request.
    #[must_use]
    pub fn is_guarded(&self) -> bool {
        let chain = &self.endpoint().chain;
        let guards = |(position, link): (usize, &Link)| {
            link.is_guard() && link.runs(&self.exchange, chain, position)
        };
        self.declaration()
            .is_some_and(|own| own.description().is_guard())
            || chain.iter().enumerate().any(guards)
    }

    /// Whether a catcher is running. The error may have come from an outer middleware, so an
    /// extractor cannot count on the middleware that it needs having run.
    #[must_use]
    pub fn is_in_catcher(&self) -> bool {
        self.position > self.endpoint().chain.len() + 1
    }

    /// Adds a member, such as a request id, to the default error bodies and the 5xx log lines of
    /// this request.
    pub fn tag_errors(&self, name: &'static str, value: impl Into<String>) {
        let mut tags = self.exchange.tags();
        tags.retain(|(known, _)| *known != name);
        tags.push((name, value.into()));
    }

    /// Has `change` applied to the response after the last middleware, also to that of an error,
    /// and to one whose client has left. This is how an extractor sets a header, such as `Vary`.
    pub fn on_response(&self, change: impl FnOnce(&mut Response) + Send + 'static) {
        self.exchange.outermost().add_change(Box::new(change));
    }

    #[inline]
    pub(super) fn new(exchange: Arc<Exchange>, endpoint: usize, position: usize) -> Self {
        Self {
            exchange,
            endpoint,
            position,
            locals: None,
        }
    }

    pub(super) fn of_catcher(exchange: Arc<Exchange>, endpoint: usize, index: usize) -> Self {
        let target = exchange.app().endpoints[endpoint].chain.len();
        Self::new(exchange, endpoint, target + index + 2)
    }

    /// The middleware that this context was given to, if it was given to one.
    pub(in crate::core) fn running_link(&self) -> Option<&Link> {
        self.endpoint().chain.get(self.position - 1)
    }

    /// The app that declares what is running. An outer app's middleware never sees a nested one's state.
    fn running_app(&self) -> usize {
        let endpoint = self.endpoint();
        match (self.position - 1).checked_sub(endpoint.chain.len()) {
            None => endpoint.chain[self.position - 1].app,
            Some(0) => endpoint.app,
            Some(count) => endpoint.catchers[count - 1].app,
        }
    }

    /// The path that this app routed, which lacks the prefix of any mount around the app.
    pub(in crate::core) fn raw_path(&self) -> &str {
        self.exchange.raw_path()
    }

    #[inline]
    pub(in crate::core) fn endpoint(&self) -> &Endpoint {
        &self.exchange.app().endpoints[self.endpoint]
    }

    pub(in crate::core) fn connection(&self) -> &Connection {
        &self.exchange.connection
    }

    #[inline]
    pub(in crate::core) fn shared_state<T: Send + Sync + 'static>(&self) -> Option<Arc<T>> {
        let mut states = match &self.exchange.app().states[..] {
            [only] => only.iter(),
            several => several[self.running_app()].iter(),
        };
        let (_, value) = states.find(|(id, _)| *id == TypeId::of::<T>())?;
        Arc::clone(value).downcast().ok()
    }

    pub(in crate::core) fn after_response(&self) -> AfterResponse {
        let (hook, receipt) = AfterResponse::new(self.connection().shutdown.clone());
        self.exchange.outermost().add_receipt(receipt);
        hook
    }

    #[inline]
    pub(in crate::core) fn raw_param(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        if let Some(link) = self.running_link().filter(|link| !link.areas.is_empty()) {
            return link.area_param(&self.exchange, name);
        }
        let Some(capture) = self
            .endpoint()
            .captures
            .iter()
            .find(|capture| capture.name == name)
        else {
            return Ok(self.host_param(name));
        };
        let path = self
            .exchange
            .app()
            .trailing_slash
            .apply(self.exchange.raw_path());
        capture
            .read(path)
            .map_err(|reason| Error::bad_param(name, reason))
    }

    #[inline(never)]
    fn host_param(&self, name: &str) -> Option<Cow<'_, str>> {
        let position = host::position_of(self.endpoint().host?, name)?;
        let label = self.exchange.host_name.split('.').nth(position)?;
        Some(label.to_ascii_lowercase().into())
    }

    pub(super) fn provide(&mut self, value: impl Any + Send + Sync) {
        let earlier = self.locals.take();
        self.locals = Some(Box::new(LocalNode {
            value: Box::new(value),
            earlier,
        }));
    }

    pub(in crate::core) fn local<T: Any>(&self) -> Option<&T> {
        std::iter::successors(self.locals.as_deref(), |node| node.earlier.as_deref())
            .find_map(|node| node.value.downcast_ref())
    }

    pub(in crate::core) fn take_local<T: Any>(&mut self) -> Option<T> {
        let mut node = self.locals.as_deref_mut()?;
        while !node.value.is::<T>() {
            node = node.earlier.as_deref_mut()?;
        }
        let value = std::mem::replace(&mut node.value, Box::new(()));
        value.downcast().ok().map(|value| *value)
    }
}

impl fmt::Debug for RequestContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RequestContext")
            .field("path", &self.original_path())
            .field("route", &self.endpoint().pattern)
            .finish_non_exhaustive()
    }
}
