//! The way of one request through an assembled app.

mod catch;
mod context;
mod dispatch;
mod endpoint;
mod exchange;
mod next;
mod shutdown;
mod stage;
mod tower;
mod unmatched;

use std::any::{Any, TypeId};
use std::net::IpAddr;
use std::sync::Arc;

pub(crate) use self::catch::GroupFallback;
pub use self::context::RequestContext;
pub(crate) use self::dispatch::{Dispatched, Dispatcher};
pub use self::endpoint::Mount;
pub(crate) use self::endpoint::{Endpoint, Mounted, Target};
pub use self::next::Next;
pub use self::shutdown::{EndAtShutdown, Shutdown};
pub use self::stage::{Configured, Middleware};
pub(crate) use self::stage::{Link, Stage};
pub use self::tower::AppService;
pub(crate) use self::tower::{Inner, LayerMiddleware};
use crate::TrailingSlash;
use crate::extract::TrustedProxies;
use crate::private::CatcherDef;
use crate::routing::router::Router;

pub(crate) type States = Vec<(TypeId, Arc<dyn Any + Send + Sync>)>;

/// The endpoint of requests that match nothing.
pub(crate) const UNMATCHED: usize = 0;

/// A checked app, in the form that serves requests. It never changes.
pub(crate) struct Assembly {
    pub(crate) router: Router,
    pub(crate) hosts: Vec<(&'static str, Router)>,
    pub(crate) endpoints: Vec<Endpoint>,
    pub(crate) catchers: Vec<&'static CatcherDef>,
    /// Deepest group first.
    pub(crate) fallbacks: Vec<GroupFallback>,
    pub(crate) catchers_read_request: bool,
    pub(crate) states: States,
    pub(crate) trailing_slash: TrailingSlash,
    pub(crate) proxies: TrustedProxies,
}

/// What the requests of one connection share.
///
/// They reach the app through this, so the count that each request changes is not one that all
/// cores contend for.
pub(crate) struct Connection {
    pub(crate) app: Arc<Assembly>,
    pub(crate) peer: Option<IpAddr>,
    pub(crate) encrypted: bool,
    pub(crate) shutdown: Shutdown,
    /// Set when this app is mounted in another.
    pub(crate) outer: Option<Box<tower::Outer>>,
}
