//! Every macro and core type, for `use linkroute::prelude::*`.

#[doc(no_inline)]
pub use crate::test::TestClient;
#[doc(no_inline)]
pub use crate::{
    Accepted, App, Body, Bytes, ClientIp, Created, Description, Error, Extension, Form,
    FromRequest, HeaderMap, HeaderName, HeaderValue, Html, HttpError, IntoMiddleware, IntoResponse,
    Json, Links, Local, MatchedRoute, Method, Middleware, Mount, Next, NoContent, Path, Payload,
    Query, Redirect, Request, RequestContext, Response, Result, Server, Shutdown, State,
    StatusCode, Submitted, Tasks, Text, TrailingSlash, Uri,
};
// From the macro crate, because `crate::middleware` is also a module.
#[doc(no_inline)]
pub use linkroute_macros::middleware;

#[cfg(feature = "embed")]
#[doc(no_inline)]
pub use crate::embed;
#[cfg(feature = "fluent")]
#[doc(no_inline)]
pub use crate::message;
#[cfg(feature = "inertia")]
#[doc(no_inline)]
pub use crate::page;
#[cfg(feature = "templates")]
#[doc(no_inline)]
pub use crate::template;
#[doc(no_inline)]
pub use crate::{
    any, app, call, catch, delete, get, group, head, options, patch, post, put, route, url,
};
