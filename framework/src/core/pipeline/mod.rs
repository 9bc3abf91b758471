//! The way of one request through an assembled app.

mod ambiguous_paths;
mod area;
mod budget;
mod catch;
mod combine;
mod context;
mod current;
mod deferred;
mod disconnect;
mod dispatch;
mod endpoint;
mod exchange;
mod framing;
mod link;
mod lookup;
mod method_override;
mod middleware_future;
mod next;
mod normalise;
mod progress;
mod stage;
mod tower;
mod unmatched;

use std::any::{Any, TypeId};
use std::pin::Pin;
use std::sync::Arc;

pub(in crate::core) use self::ambiguous_paths::RefuseAmbiguousPaths;
pub(in crate::core) use self::area::Area;
pub(in crate::core) use self::catch::Catcher;
pub use self::catch::CatcherCall;
pub use self::combine::{Configured, IntoMiddleware, OnMethods};
pub use self::context::RequestContext;
pub(in crate::core) use self::disconnect::Abandoned;
pub use self::disconnect::OnDisconnect;
pub(in crate::core) use self::dispatch::{Dispatched, Dispatcher};
pub use self::endpoint::Mount;
pub(in crate::core) use self::endpoint::{Endpoint, Mounted, Target};
pub(in crate::core) use self::link::Link;
pub(in crate::core) use self::lookup::Fallback;
pub use self::middleware_future::StageBody;
pub use self::next::{Next, Running};
pub(in crate::core) use self::stage::Stage;
pub use self::stage::{Middleware, StageData};
pub use self::tower::AppService;
pub(in crate::core) use self::tower::{Inner, LayerMiddleware};
use crate::core::body::Budget;
use crate::core::peer::{Client, Peer, TrustedProxies};
use crate::core::routing::host::HostShape;
use crate::core::routing::router::Router;
use crate::{Request, Response, Result, Shutdown, TrailingSlash};

/// What a handler or catcher returns, boxed.
pub type BoxFuture = Pin<Box<dyn Future<Output = Result<Response>> + Send>>;

/// The generated function that extracts the arguments of a handler, and calls it.
pub type Call = fn(Request, RequestContext) -> BoxFuture;

pub(in crate::core) type States = Vec<(TypeId, Arc<dyn Any + Send + Sync>)>;

/// The endpoint of requests that match nothing, and lie below no [`Fallback`].
pub(in crate::core) const UNMATCHED: usize = 0;

/// A checked app, in the form that serves requests. Only its budgets ever change.
pub(in crate::core) struct Assembly {
    pub(in crate::core) router: Router,
    /// The most specific first.
    pub(in crate::core) hosts: Vec<(HostShape, Router)>,
    pub(in crate::core) overrides_methods: bool,
    pub(in crate::core) endpoints: Vec<Endpoint>,
    /// The deepest first.
    pub(in crate::core) fallbacks: Vec<Fallback>,
    pub(in crate::core) catchers_read_request: bool,
    /// For the outermost app and each nested one: its own, then those of the apps around it.
    pub(in crate::core) states: Vec<States>,
    /// What later layers keep with the app, as `links` does.
    pub(in crate::core) extensions: http::Extensions,
    pub(in crate::core) trailing_slash: TrailingSlash,
    pub(in crate::core) proxies: TrustedProxies,
    pub(in crate::core) budget: Arc<Budget>,
    /// For what HTTP/2 clients send before the app reads it. Bodies that wait for the other budget
    /// are among those, so the two cannot be one.
    #[cfg(feature = "http2")]
    pub(in crate::core) unread_budget: Arc<Budget>,
}

/// What the requests of one connection share.
///
/// They reach the app through this, so the count that each request changes is not one that all
/// cores contend for.
pub(in crate::core) struct Connection {
    pub(in crate::core) app: Arc<Assembly>,
    pub(in crate::core) peer: Peer,
    pub(in crate::core) shutdown: Shutdown,
    /// Set when this app is mounted in another.
    pub(in crate::core) outer: Option<Box<tower::Outer>>,
}

impl Connection {
    /// A mounted app goes by the proxies of the app around it, unless only its own list has the peer.
    pub(in crate::core) fn client(&self) -> Client<'_> {
        let own = Client {
            peer: &self.peer,
            proxies: &self.app.proxies,
        };
        let around = (self.outer.as_ref()).map(|outer| outer.exchange.connection.client());
        around
            .filter(|around| around.is_behind_trusted_proxy() || !own.is_behind_trusted_proxy())
            .unwrap_or(own)
    }
}
