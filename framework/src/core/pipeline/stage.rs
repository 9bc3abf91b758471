//! Middleware, in the one form that chains are made of.

use std::any::Any;
use std::convert::identity;
use std::sync::Arc;

use http::Method;

use super::{RequestContext, StageBody};
use crate::core::description::Declaration;
use crate::core::routing::path::Prefix;
use crate::{Description, Error, Next, Preflight, Request, Response, Result};

/// Middleware with settings: a value for `wrap`, `wrap_at`, or `middleware(..)` on a route or group.
///
/// Middleware without settings is simpler as a [`#[middleware]`](macro@crate::middleware) function.
/// Several values are joined as an [`IntoMiddleware`](crate::IntoMiddleware).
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
    note = "a tuple of values or an `OnMethods` is an `impl IntoMiddleware`"
)]
pub trait Middleware: Send + Sync + 'static {
    /// Answers the request, usually by way of `next`.
    fn handle(&self, request: Request, next: Next)
    -> impl Future<Output = Result<Response>> + Send;

    /// Declares what this needs and provides, and any problem with its settings.
    fn describe(&self, _description: &mut Description) {}
}

pub(in crate::core) struct Stage {
    pub(in crate::core) declaration: Declaration,
    pub(in crate::core) prefix: Option<Prefix>,
    /// The methods that it is limited to. `HEAD` is among them if `GET` is.
    pub(in crate::core) methods: Option<Vec<Method>>,
    /// The settings of a function, as they are written where it is named.
    pub(in crate::core) settings: &'static str,
    pub(super) body: StageBody,
}

/// Lends a running stage its value or its settings.
///
/// It holds the request's own exchange. An `Arc` of the value would have a count that all cores write to.
pub struct StageData(RequestContext);

impl StageData {
    /// Of the stage that `context` was given to.
    #[inline]
    #[must_use]
    pub fn of(context: &RequestContext) -> Self {
        Self(RequestContext::new(
            Arc::clone(&context.exchange),
            context.endpoint,
            context.position,
        ))
    }

    /// # Errors
    ///
    /// If the stage has data of another type, which no caller asks for.
    #[inline]
    pub fn get<T: Any>(&self) -> Result<&T> {
        let data = self
            .0
            .running_link()
            .and_then(|link| link.stage.body.data.downcast_ref());
        data.ok_or_else(|| Error::internal("a middleware was run with the data of another"))
    }
}

impl Stage {
    pub(in crate::core) fn new(declaration: Declaration, body: StageBody) -> Self {
        Self {
            declaration,
            prefix: None,
            methods: None,
            settings: "",
            body,
        }
    }

    #[track_caller]
    pub(in crate::core) fn of_value<M: Middleware>(middleware: M, type_name: &str) -> Self {
        let mut description = Description::of(|description| middleware.describe(description));
        if description.wiring.answers && description.preflight != Preflight::Skip {
            description.problem("it answers for the app, so it cannot run for CORS preflights, which skip the guards");
        }
        let body = StageBody::new(
            middleware,
            |request, context| async move {
                let data = StageData::of(&context);
                data.get::<M>()?.handle(request, Next::new(context)).await
            },
            identity,
        );
        let methods = description.wiring.methods.take();
        let stage = Self::new(Declaration::of_value(type_name, description), body);
        match methods {
            Some(methods) => stage.on_methods(methods),
            None => stage,
        }
    }

    pub(in crate::core) fn description(&self) -> &Description {
        self.declaration.description()
    }

    /// Limits it to a prefix. A bad one becomes a start-up problem.
    pub(in crate::core) fn under(mut self, prefix: &str) -> Self {
        match Prefix::parse(prefix) {
            Ok(prefix) => self.prefix = Some(prefix),
            Err(reason) => self
                .declaration
                .description_mut()
                .problem(format!("{prefix:?} is no prefix: {reason}")),
        }
        self
    }

    /// Limits it to some methods, within any limit that it has already.
    pub(in crate::core) fn on_methods(mut self, mut methods: Vec<Method>) -> Self {
        // A HEAD runs the handler of the GET, so it must not get past that one's guard.
        if methods.contains(&Method::GET) && !methods.contains(&Method::HEAD) {
            methods.push(Method::HEAD);
        }
        methods.retain(|method| self.runs_on(method.as_str()));
        let description = self.declaration.description_mut();
        if methods.is_empty() {
            description.problem("it is limited to no method at all, so it would never run");
        }
        if description.preflight == Preflight::Answer {
            description.problem("it answers CORS preflights, so it cannot be limited to some methods; use its own settings");
        }
        self.methods = Some(methods);
        self
    }

    pub(in crate::core) fn runs_on(&self, method: &str) -> bool {
        let methods = self.methods.as_ref();
        methods.is_none_or(|methods| methods.iter().any(|own| own == method))
    }

    /// Such as `POST, PUT`.
    pub(in crate::core) fn written_methods(&self) -> Option<String> {
        let names: Vec<_> = self.methods.as_ref()?.iter().map(Method::as_str).collect();
        Some(names.join(", "))
    }
}
