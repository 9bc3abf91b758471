//! What generated code calls. None of it is public API.
#![allow(missing_docs, clippy::must_use_candidate, clippy::missing_errors_doc)]

mod checks;
mod docs;
mod futures;
mod locals;
mod registry;
mod returned;

pub use inventory::submit;
pub use linkroute_macros::url;

pub use self::checks::*;
pub use self::docs::*;
pub use self::futures::*;
pub use self::locals::*;
pub use self::registry::*;
pub use self::returned::*;
pub use crate::error::{
    HttpError, HttpErrorType, Opaque, Transparent, Verdict, http_error_response,
};
pub use crate::extract::FromParam;
pub use crate::pipeline::Configured;
pub use crate::routing::pattern::Segment;
pub use crate::routing::url::{
    AnySlot, OptionalSlot, ParamSlot, QuerySlot, UntypedSlot, build_url,
};
use crate::{App, Error, Next, Request, RequestContext, Result};

/// `paths` are the arguments of `app!` as written, to be resolved against `module`.
#[track_caller]
pub fn app(module: &'static str, paths: &[&[&'static str]]) -> App {
    App::selecting(module, paths)
}

/// Called once a handler has its arguments.
#[inline]
pub fn done_with(request: &mut Request) {
    crate::response::spare::keep(request.headers_mut());
}

#[inline]
pub fn next<T>(context: RequestContext) -> Next<T> {
    Next::new(context)
}

/// `parse` comes from the caller so that a missing `FromStr` is reported on the user's type.
#[inline]
pub fn param<T>(
    context: &RequestContext,
    name: &str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<T> {
    optional_param(context, name, parse)?.ok_or_else(|| Error::bad_param(name, "is required"))
}

#[inline]
pub fn optional_param<T>(
    context: &RequestContext,
    name: &str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>> {
    let parsed = context.raw_param(name)?.map(|text| parse(&text));
    parsed
        .transpose()
        .map_err(|reason| Error::bad_param(name, &reason))
}

pub const fn status(code: u16) -> http::StatusCode {
    match http::StatusCode::from_u16(code) {
        Ok(status) => status,
        Err(_) => http::StatusCode::INTERNAL_SERVER_ERROR,
    }
}
