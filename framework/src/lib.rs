//! A web framework in which an attribute on a function is all it takes to serve it, and a wiring
//! mistake never reaches a request.
//!
//! ```no_run
//! use linkroute::prelude::*;
//!
//! #[get("/hello/:name")]
//! async fn hello(name: &str) -> String {
//!     format!("Hello, {name}!")
//! }
//!
//! #[tokio::main]
//! async fn main() -> Result<()> {
//!     app!().run().await
//! }
//! ```
//!
//! | to | see |
//! |---|---|
//! | declare routes | [`route`], [`group`], [`url!`] |
//! | read a request | [`Json`], [`Query`], [`Form`], [`State`], [`FromRequest`] |
//! | answer it | [`IntoResponse`], [`Error`], [`catch`] |
//! | run code around it | [`middleware`](macro@middleware), [`Next`], [`Middleware`] |
//! | serve and test | [`app!`], [`App`], [`test`](mod@test) |
//!
//! The default build has all of the above, on HTTP/1.1. Each battery is a cargo feature, and
//! `full` turns them all on.
#![cfg_attr(docsrs, feature(doc_cfg))]

mod app;
mod body;
mod description;
mod error;
mod extract;
pub mod middleware;
mod pipeline;
pub mod prelude;
mod report;
mod response;
mod routing;
mod server;
mod stall;
pub mod test;
mod urlencoded;

// The batteries. They use the core, which knows none of them.
#[cfg(feature = "auth")]
pub mod auth;
#[cfg(feature = "cookies")]
pub mod cookie;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "multipart")]
pub mod multipart;
#[cfg(feature = "openapi")]
pub mod openapi;
#[cfg(any(feature = "templates", feature = "inertia"))]
pub mod pages;
#[cfg(feature = "proxy")]
pub mod proxy;
#[cfg(all(feature = "redis", any(feature = "sessions", feature = "rate-limit")))]
mod redis_link;
#[cfg(feature = "sessions")]
pub mod session;
#[cfg(feature = "sse")]
pub mod sse;
#[cfg(feature = "validate")]
pub mod validate;
#[cfg(feature = "ws")]
pub mod ws;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

use self::__private as private;

#[doc(no_inline)]
pub use bytes::Bytes;
#[doc(no_inline)]
pub use http::{self, HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri};
pub use linkroute_macros::{
    HttpError, any, catch, delete, get, group, head, middleware, options, patch, post, put, route,
};

pub use self::app::{App, RouteInfo, RouteTable};
pub use self::body::{Body, BodyError};
pub use self::description::{Description, Preflight};
pub use self::error::{Error, FieldError, Result, StartError};
pub use self::extract::{
    ClientIp, Extension, Form, FromRequest, Json, Local, MatchedRoute, Path, Payload, Query, State,
    Text,
};
pub use self::pipeline::{
    AppService, EndAtShutdown, Middleware, Mount, Next, RequestContext, Shutdown,
};
pub use self::response::{Accepted, Created, Html, IntoResponse, NoContent, Redirect};
pub use self::routing::TrailingSlash;
pub use self::routing::url::UrlError;
pub use self::server::{Listener, Server, ServerHandle};

/// The `http` crate's request, with our [`Body`].
pub type Request<B = Body> = http::Request<B>;

/// The `http` crate's response, with our [`Body`].
pub type Response<B = Body> = http::Response<B>;

/// Builds a handler's URL, with its groups' prefixes, as a `Result<String, UrlError>`.
///
/// Name the handler by the module that defines it, then give each parameter, and `query` for the
/// handler's [`Query`]. A missing, unknown or wrongly typed one does not compile. Values are
/// percent-encoded so that the handler reads back what went in; one that cannot make that trip,
/// such as `""` or `".."`, is a [`UrlError`]. Of several route attributes, the first counts.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/users/:id/notes/:title")]
/// fn note(id: u64, title: &str) -> String {
///     format!("{title} by {id}")
/// }
///
/// assert_eq!(url!(note, id = 7, title = "a/b").unwrap(), "/users/7/notes/a%2Fb");
/// ```
#[macro_export]
macro_rules! url {
    ($($input:tt)*) => {
        $crate::__private::url!($crate; $($input)*)
    };
}
