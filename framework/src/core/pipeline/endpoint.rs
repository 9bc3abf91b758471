//! The end of a chain: a handler, a mount, or nothing.

use std::any::{Any, type_name};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use http::uri::PathAndQuery;
use http::{StatusCode, Uri};
use http_body::Body as _;

use super::method_override::Refusal;
use super::{
    Abandoned, AppService, Assembly, BoxFuture, Call, Catcher, Link, OnDisconnect, RequestContext,
    unmatched,
};
use crate::core::description::Declaration;
use crate::core::pool;
use crate::core::routing::capture::Capture;
use crate::core::routing::path::{Prefix, skip_segments};
use crate::{Body, BodyError, Description, Error, Request, Response, Result};

/// What [`App::mount`](crate::App::mount) can put below a prefix: any tower service, such as a
/// built app or an axum `Router`, or a type of your own.
///
/// ```
/// use linkroute::prelude::*;
///
/// struct Echo;
///
/// impl Mount for Echo {
///     async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
///         Ok(request.uri().path().to_owned().into_response())
///     }
/// }
///
/// App::empty().mount("/echo", Echo).build().unwrap();
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be mounted",
    label = "this is neither a `Mount` nor a cloneable tower service for HTTP requests",
    note = "to serve an `App` below a prefix, use `.nest(..)` in place of `.mount(..)`"
)]
pub trait Mount: Send + Sync + 'static {
    /// Answers a request whose path has had the prefix removed, but is still percent-encoded.
    fn handle(
        &self,
        request: Request,
        context: RequestContext,
    ) -> impl Future<Output = Result<Response>> + Send;

    /// Declares what this needs, and any problem with its settings.
    fn describe(&self, _description: &mut Description) {}
}

type Handling<'a> = Pin<Box<dyn Future<Output = Result<Response>> + Send + 'a>>;

trait AnyMount: Send + Sync {
    fn call(&self, request: Request, context: RequestContext) -> Handling<'_>;
}

impl<M: Mount> AnyMount for M {
    fn call(&self, request: Request, context: RequestContext) -> Handling<'_> {
        Box::pin(self.handle(request, context))
    }
}

pub(in crate::core) struct Mounted {
    pub(in crate::core) declaration: Declaration,
    /// `None` when the given prefix is invalid, which the description then reports.
    pub(in crate::core) prefix: Option<Prefix>,
    /// Set if the service is a built app.
    pub(in crate::core) app: Option<Arc<Assembly>>,
    service: Box<dyn AnyMount>,
}

impl Mounted {
    #[track_caller]
    pub(in crate::core) fn new<M: Mount>(prefix: &str, mount: M) -> Self {
        let mut description = Description::of(|description| mount.describe(description));
        let parsed = Prefix::parse(prefix);
        if let Err(reason) = parsed {
            description.problem(format!("{prefix:?} is no prefix: {reason}"));
        }
        let built = (&mount as &dyn Any).downcast_ref::<AppService>();
        Self {
            declaration: Declaration::of_value(type_name::<M>(), description),
            prefix: parsed.ok(),
            app: built.map(|built| Arc::clone(&built.app)),
            service: Box::new(mount),
        }
    }

    /// Borrows the mount through the exchange, because all cores would contend for the mount's own `Arc`.
    async fn call(mut request: Request, context: RequestContext) -> Result<Response> {
        let exchange = Arc::clone(&context.exchange);
        let Target::Mount { ref mount, depth } = exchange.app().endpoints[context.endpoint].target
        else {
            return Err(Error::internal("a mount was run for another endpoint"));
        };
        // The mount gets the path that the guards were tested on, even if a middleware has changed it.
        let path = Some(skip_segments(exchange.raw_path(), depth))
            .filter(|rest| !rest.is_empty())
            .unwrap_or("/");
        if path != request.uri().path() {
            *request.uri_mut() = with_path(request.uri(), path)?;
        }
        let uri = request.uri().clone();
        context.reach_target();
        let outcome = mount.service.call(request, context).await;
        // A mount takes every method, which would hide the 405s of the routes beside it.
        match outcome
            .as_ref()
            .map_or_else(Error::status, Response::status)
        {
            StatusCode::NOT_FOUND | StatusCode::METHOD_NOT_ALLOWED => {
                unmatched::near_miss(&exchange, &uri).unwrap_or(outcome)
            }
            _ => outcome,
        }
    }
}

fn with_path(uri: &Uri, path: &str) -> Result<Uri> {
    let target = uri
        .query()
        .map_or_else(|| path.to_owned(), |query| format!("{path}?{query}"));
    let mut parts = uri.clone().into_parts();
    parts.path_and_query = Some(PathAndQuery::try_from(target)?);
    Ok(Uri::from_parts(parts)?)
}

pub(in crate::core) enum Target {
    Handler(Call),
    /// `depth` is the number of segments that are removed from the path before the mount sees it.
    Mount {
        mount: Arc<Mounted>,
        depth: usize,
    },
    Unmatched,
}

pub(in crate::core) struct Endpoint {
    pub(in crate::core) target: Target,
    /// The handler or mount.
    pub(in crate::core) declaration: Option<Declaration>,
    /// The app that it belongs to: 0 for the outermost, or a nested one.
    pub(in crate::core) app: usize,
    pub(in crate::core) chain: Box<[Link]>,
    pub(in crate::core) pattern: Option<Arc<str>>,
    pub(in crate::core) host: Option<&'static str>,
    pub(in crate::core) captures: Vec<Capture>,
    /// In the order in which they are offered an error.
    pub(in crate::core) catchers: Box<[Catcher]>,
    pub(in crate::core) body_limit: usize,
    pub(in crate::core) timeout: Option<Duration>,
    /// Replaces the server's limit on a pause in the request body.
    pub(in crate::core) body_timeout: Option<Duration>,
    /// Whether the target tells HEAD from GET by itself.
    pub(in crate::core) answers_head: bool,
    pub(in crate::core) on_disconnect: OnDisconnect,
    pub(in crate::core) abandoned: Abandoned,
}

impl Endpoint {
    #[inline]
    pub(super) fn limit(&self, body: &mut Body) {
        body.set_limit(self.body_limit);
        if let Some(timeout) = self.body_timeout {
            body.set_stall_timeout(timeout);
        }
    }

    #[inline]
    pub(super) fn call(&self, request: &mut Option<Request>, context: RequestContext) -> BoxFuture {
        let is_ordinary = |request: &mut Request| {
            !context.exchange.is_preflight
                && request.body().size_hint().lower() <= self.body_limit as u64
        };
        let answer = if let Target::Handler(handler) = self.target
            && let Some(request) = request.take_if(is_ordinary)
        {
            handler(request, context)
        } else {
            self.call_otherwise(request.take().unwrap_or_default(), context)
        };
        match self.timeout {
            None => answer,
            Some(timeout) => within(timeout, answer),
        }
    }

    #[inline(never)]
    fn call_otherwise(&self, mut request: Request, context: RequestContext) -> BoxFuture {
        let answer = match &self.target {
            // The authentication in front was skipped, so the handler must not run.
            _ if context.exchange.is_preflight => {
                unmatched::answer(&context.exchange, request.uri())
            }
            Target::Unmatched => match request.extensions().get::<Refusal>() {
                Some(refusal) => Err(refusal.to_error()),
                None => unmatched::answer(&context.exchange, request.uri()),
            },
            Target::Handler(_) => Err(BodyError::too_large(self.body_limit).into()),
            Target::Mount { .. } => return Box::pin(Mounted::call(request, context)),
        };
        pool::keep(request.headers_mut());
        Box::pin(std::future::ready(answer))
    }
}

fn within(timeout: Duration, answer: BoxFuture) -> BoxFuture {
    Box::pin(async move {
        tokio::time::timeout(timeout, answer)
            .await
            .unwrap_or_else(|_| {
                Err(Error::service_unavailable(format!(
                    "the handler took longer than its limit of {timeout:?}"
                )))
            })
    })
}
