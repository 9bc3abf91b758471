//! How far along its chain a request has come.

use std::sync::atomic::Ordering::Relaxed;

use super::next::Running;
use super::{Link, RequestContext};

impl RequestContext {
    #[inline]
    pub(in crate::core) fn reach_target(&self) {
        self.exchange.has_reached_target.store(true, Relaxed);
    }
}

impl Running {
    /// Whether the handler or mount has begun. If not, a response comes from a middleware or from an
    /// extractor that refused the request. To ask afterwards, await `&mut running`.
    ///
    /// It is always true on a route where a middleware [answers](crate::Description::answers) for the app.
    #[must_use]
    pub fn has_reached_handler(&self) -> bool {
        let chain = &self.exchange.app().endpoints[self.endpoint].chain;
        self.exchange.has_reached_target.load(Relaxed) || chain.iter().any(Link::answers)
    }
}
