//! What generated code calls. None of it is public API.
#![allow(missing_docs, clippy::must_use_candidate, clippy::missing_errors_doc)]

mod call_slots;
mod example;
mod futures;
mod http_error;
mod locals;
mod returned;
mod signature;

pub use inventory::submit;
pub use linkroute_macros::{call, url};

pub use self::call_slots::*;
pub use self::example::*;
pub use self::futures::*;
pub use self::http_error::*;
pub use self::locals::*;
pub use self::returned::*;
pub use self::signature::*;
pub use super::app::LinkedGuard;
pub use super::calls::request::{CallPart, build_call};
pub use super::description::Mention;
pub use super::error::{ErrorStatus, HttpError, HttpErrorType};
pub use super::extract::{FromParam, describe_requiring, optional_param, param};
pub use super::links::{
    AnySlot, ChosenRoute, GroupSlot, OptionalSlot, ParamSlot, QuerySlot, RoutePurpose, UntypedSlot,
    UrlTarget, build_url, check_url_complete, check_url_name, choose_route, has_group_param,
    type_of,
};
pub use super::pipeline::{BoxFuture, Configured, OnDisconnect, StageBody, StageData};
pub use super::registry::LinkedGroup;
pub use super::registry::checks::*;
pub use super::registry::*;
pub use super::response::SetsHeaders;
pub use super::routing::pattern::Segment;
pub use super::routing::{Expression, Template};
use crate::{App, Next, Request, RequestContext};

/// `paths` are the arguments of `app!` as written, to be resolved against `module`.
#[track_caller]
pub fn app(package: Option<&'static str>, module: &'static str, paths: &[&[&'static str]]) -> App {
    App::selecting(package, module, paths)
}

/// Notes that a handler has its arguments, and lets the response reuse the request's header map.
#[inline]
pub fn done_with(request: &mut Request, context: &RequestContext) {
    context.reach_target();
    crate::core::pool::keep(request.headers_mut());
}

#[inline]
pub fn next<T>(context: RequestContext) -> Next<T> {
    Next::new(context)
}

pub const fn status(code: u16) -> http::StatusCode {
    match http::StatusCode::from_u16(code) {
        Ok(status) => status,
        Err(_) => http::StatusCode::INTERNAL_SERVER_ERROR,
    }
}
