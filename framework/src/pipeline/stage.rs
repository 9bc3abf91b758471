//! Middleware, in the one form that chains are made of.

use std::any::type_name;
use std::panic::Location;
use std::sync::Arc;

use super::RequestContext;
use super::exchange::Exchange;
use crate::description::short_name;
use crate::private::{BoxFuture, Call, MiddlewareDef};
use crate::routing::path::{Prefix, skip_segments};
use crate::{Description, Next, Preflight, Request, Response, Result};

/// Middleware with settings: a value for `wrap`, `wrap_at`, or `middleware(..)` on a route or group.
///
/// Middleware without settings is simpler as a [`#[middleware]`](macro@crate::middleware) function.
///
/// ```
/// use linkroute::prelude::*;
///
/// struct Version(&'static str);
///
/// impl Middleware for Version {
///     async fn handle(&self, request: Request, next: Next) -> Result<Response> {
///         let response = next.run(request).await;
///         Ok(([("x-version", self.0)], response).into_response())
///     }
/// }
///
/// #[get("/", middleware(Version("1.2")))]
/// fn home() {}
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a middleware value",
    label = "this does not implement `Middleware`",
    note = "a tower layer goes in `.layer(..)`",
    note = "a `#[middleware]` function runs by itself, and a scoped one is named in `middleware(..)`, without parentheses"
)]
pub trait Middleware: Send + Sync + 'static {
    /// Answers the request, usually by way of `next`.
    fn handle(&self, request: Request, next: Next)
    -> impl Future<Output = Result<Response>> + Send;

    /// Declares what this needs and provides, and any problem with its settings.
    fn describe(&self, _description: &mut Description) {}
}

/// A boxed [`Middleware`] or [`Mount`](crate::Mount).
pub(super) trait Erased: Send + Sync {
    fn call(self: Arc<Self>, request: Request, context: RequestContext) -> BoxFuture;
}

struct ErasedMiddleware<M>(M);

impl<M: Middleware> Erased for ErasedMiddleware<M> {
    fn call(self: Arc<Self>, request: Request, context: RequestContext) -> BoxFuture {
        Box::pin(async move { self.0.handle(request, Next::new(context)).await })
    }
}

/// A [`Middleware`] value, with its place in the source.
pub struct Configured(pub(crate) Stage);

impl Configured {
    /// Boxes it, and notes the caller.
    #[track_caller]
    pub fn new<M: Middleware>(middleware: M) -> Self {
        Self::named(middleware, type_name::<M>())
    }

    #[track_caller]
    pub(crate) fn named(middleware: impl Middleware, type_name: &str) -> Self {
        let name = bare_name(type_name);
        Self(Stage {
            origin: origin(&name),
            name,
            prefix: None,
            description: Description::of(|description| middleware.describe(description)),
            function: None,
            body: StageBody::Value(Arc::new(ErasedMiddleware(middleware))),
        })
    }
}

/// A type's name without its module and parameters.
pub(super) fn bare_name(type_name: &str) -> String {
    short_name(type_name.split('<').next().unwrap_or(type_name))
}

#[track_caller]
pub(super) fn origin(name: &str) -> String {
    let caller = Location::caller();
    format!("`{name}` at {}:{}", caller.file(), caller.line())
}

pub(crate) struct Stage {
    pub(crate) name: String,
    /// The name with its file and line, for start-up errors.
    pub(crate) origin: String,
    pub(crate) prefix: Option<Prefix>,
    pub(crate) description: Description,
    #[allow(dead_code, reason = "only the API description reads it")]
    pub(crate) function: Option<&'static MiddlewareDef>,
    body: StageBody,
}

enum StageBody {
    Function(Call),
    Value(Arc<dyn Erased>),
}

impl Stage {
    pub(crate) fn function(middleware: &'static MiddlewareDef) -> Self {
        Self {
            name: middleware.function.site.name.to_owned(),
            origin: middleware.function.site.to_string(),
            prefix: None,
            description: middleware.function.describe(),
            function: Some(middleware),
            body: StageBody::Function(middleware.call),
        }
    }

    /// Limits it to a prefix. A bad one becomes a start-up problem.
    pub(crate) fn under(mut self, prefix: &str) -> Self {
        match Prefix::parse(prefix) {
            Ok(prefix) => self.prefix = Some(prefix),
            Err(reason) => self
                .description
                .problem(format!("{prefix:?} is no prefix: {reason}")),
        }
        self
    }

    #[inline]
    pub(super) fn call(&self, request: Request, context: RequestContext) -> BoxFuture {
        match &self.body {
            StageBody::Function(call) => call(request, context),
            StageBody::Value(value) => Arc::clone(value).call(request, context),
        }
    }
}

/// A stage in one endpoint's chain.
#[derive(Clone)]
pub(crate) struct Link {
    pub(crate) stage: Arc<Stage>,
    /// Whether only some of the endpoint's paths lie under the stage's prefix.
    pub(crate) conditional: bool,
    /// How many segments come before the endpoint's wildcard, if it has one.
    pub(crate) wildcard_at: Option<usize>,
}

impl Link {
    #[inline]
    pub(super) fn runs(&self, exchange: &Exchange, position: usize) -> bool {
        (!self.conditional && exchange.preflight.is_none())
            || self.runs_this_time(exchange, position)
    }

    #[inline(never)]
    fn runs_this_time(&self, exchange: &Exchange, position: usize) -> bool {
        let observes = self.stage.description.preflight == Preflight::Observe;
        exchange
            .preflight
            .is_none_or(|answering| observes || position == answering)
            && self.covers(&exchange.normal_path())
    }

    pub(super) fn covers(&self, normal_path: &str) -> bool {
        let Some(prefix) = &self.stage.prefix else {
            return true;
        };
        // A wildcard's value has `%2F` decoded, so its handler cannot tell that from a slash.
        let as_captured = |count| {
            let rest = skip_segments(normal_path, count);
            let start = &normal_path[..normal_path.len() - rest.len()];
            rest.contains("%2F") && prefix.covers(&format!("{start}{}", rest.replace("%2F", "/")))
        };
        prefix.covers(normal_path) || self.wildcard_at.is_some_and(as_captured)
    }
}
