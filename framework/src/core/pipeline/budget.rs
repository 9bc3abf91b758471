//! Puts request bodies under the server's budget.

use std::net::IpAddr;
use std::sync::Arc;

use http::HeaderMap;

use super::{Connection, RequestContext};
use crate::Request;
use crate::core::body::{Budget, Origin, Room};

impl RequestContext {
    /// Puts a request body that a middleware has swapped in under the server's
    /// [budget](crate::App::body_budget), and under the route's limit unless it has a limit already.
    ///
    /// The extractors do this themselves. Call it for the sake of later middleware that reads the
    /// body with [`Body::bytes`](crate::Body::bytes).
    #[inline]
    pub fn limit_body(&self, request: &mut Request) {
        request.body_mut().ensure_limit(self.body_limit());
        enrol(request, &self.exchange.connection);
    }
}

/// Call it once the body has its limit.
#[inline]
pub(super) fn enrol(request: &mut Request, connection: &Arc<Connection>) {
    if request.body().lacks_budget() {
        enrol_large(request, connection);
    }
}

#[inline(never)]
fn enrol_large(request: &mut Request, connection: &Arc<Connection>) {
    let (origin, sender) = (Arc::clone(connection), connection.sender(request.headers()));
    request.body_mut().set_budget(origin, sender);
}

impl Connection {
    /// The address whose share of a budget a request's body counts towards.
    pub(in crate::core) fn sender(&self, headers: &HeaderMap) -> Option<IpAddr> {
        self.client().ip(headers).ok().or(self.peer.ip)
    }
}

impl Origin for Connection {
    fn budget(&self) -> &Arc<Budget> {
        match &self.outer {
            Some(outer) => outer.exchange.connection.budget(),
            None => &self.app.budget,
        }
    }

    /// The room does not go with the bytes, because an app may store those for good. A task that
    /// reads a body on its own has no response to wait for.
    fn keep_until_response(&self, room: Room) {
        if let Some(context) = RequestContext::current() {
            context.on_response(move |_| drop(room));
        }
    }
}
