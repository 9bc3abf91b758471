//! The core: all that the default build has, and the server's protocols.
//!
//! Its modules are private and its internals `pub(in crate::core)`, so a battery can use only what
//! is exported here. They are listed in layers: each may import only those above it.

mod log;

mod race;

mod stall;

mod pool;

mod sort;

mod header;

mod error;

mod urlencoded;

mod body;

mod description;

mod routing;

mod peer;

mod response;

mod lifecycle;

mod pipeline;

mod extract;

mod registry;

mod links;

pub mod calls;

mod server;

mod app;

pub mod test;

pub mod extend;

pub(crate) mod macro_support;

pub use self::app::{App, NestPoint, RouteInfo, RouteTable};
pub use self::body::{Body, Request, Response};
pub use self::description::{Description, Preflight};
pub use self::error::{BodyError, Error, Failed, FieldError, Result, StartError};
pub use self::extract::{
    ClientIp, CommaSeparated, Extension, Form, FromRequest, Invalid, Json, Local, MatchedRoute,
    Path, PeerAddr, Query, State, Submitted, Text, UncheckedParam,
};
pub use self::lifecycle::{AfterResponse, Delivery, EndAtShutdown, Shutdown, Tasks};
pub use self::links::{Links, UrlError};
#[cfg(feature = "tls")]
pub use self::peer::ClientCertificate;
pub use self::pipeline::{
    AppService, IntoMiddleware, Middleware, Mount, Next, OnMethods, RequestContext, Running,
};
pub use self::registry::Group;
pub use self::response::{
    Accepted, AlreadyReported, Created, Html, ImUsed, IntoResponse, MultiStatus, NoContent,
    NonAuthoritativeInformation, PartialContent, Redirect, ResetContent,
};
pub use self::routing::TrailingSlash;
pub use self::server::{Listener, Server, ServerHandle};
