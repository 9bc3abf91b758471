//! Tower in both directions: layers and services in an app, and an app as a service.

use std::convert::Infallible;
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use http_body::Body as HttpBody;
use tower_service::Service;

use super::context::LocalNode;
use super::current::Entered;
use super::exchange::Exchange;
use super::{Assembly, Connection, Dispatcher, Middleware, Mount, Next, RequestContext, Shutdown};
use crate::core::error::{BoxError, Tag};
use crate::core::peer::Peer;
use crate::{Body, Error, IntoResponse, Request, Response, Result};

type Answer = Pin<Box<dyn Future<Output = Result<Response, Infallible>> + Send>>;

/// A built app, as a [`tower_service::Service`]. Cloning it is cheap.
///
/// Under another server, tell the app about the connection through each request's extensions: the
/// peer's [`SocketAddr`](std::net::SocketAddr) for [`ClientIp`](crate::ClientIp), and
/// [`Scheme::HTTPS`](http::uri::Scheme::HTTPS) if the client used HTTPS, so that cookies are `Secure`.
///
/// Another framework does not tell the app which prefix it has removed, so `url!` lacks that
/// prefix. To have it in links, nest the app at the prefix in `App::empty()`, and give that to
/// axum's `fallback_service`.
///
/// ```
/// use linkroute::http::uri::Scheme;
/// use linkroute::prelude::*;
/// use std::net::SocketAddr;
///
/// fn describe_connection(request: &mut Request, peer: SocketAddr) {
///     request.extensions_mut().insert(peer);
///     request.extensions_mut().insert(Scheme::HTTPS);
/// }
/// ```
#[derive(Clone)]
pub struct AppService {
    pub(in crate::core) app: Arc<Assembly>,
    pub(in crate::core) shutdown: Shutdown,
}

impl<B> Service<http::Request<B>> for AppService
where
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response;
    type Error = Infallible;
    type Future = Answer;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: http::Request<B>) -> Answer {
        let outer = request.extensions_mut().remove::<Outer>().map(Box::new);
        let (peer, shutdown) = match outer.as_ref().map(|outer| &outer.exchange.connection) {
            Some(around) => (around.peer.clone(), around.shutdown.clone()),
            None => (
                Peer::from_extensions(request.extensions()),
                self.shutdown.clone(),
            ),
        };
        let connection = Arc::new(Connection {
            app: Arc::clone(&self.app),
            peer,
            shutdown,
            outer,
        });
        let mut dispatched = Dispatcher::new(connection).dispatch(request.map(Body::new));
        Box::pin(async move {
            let response = (&mut dispatched).await;
            Ok(match dispatched.take_receipt() {
                Some(receipt) => response.map(|body| receipt.confirm_at_end_of(body)),
                None => response,
            })
        })
    }
}

impl fmt::Debug for AppService {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AppService").finish_non_exhaustive()
    }
}

/// What a mounted app inherits from the app around it.
#[derive(Clone)]
pub(in crate::core) struct Outer {
    pub(super) exchange: Arc<Exchange>,
    pub(super) tags: Vec<Tag>,
}

#[diagnostic::do_not_recommend]
impl<S, B> Mount for S
where
    S: Service<Request, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>,
    S: Clone + Send + Sync + 'static,
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    fn handle(
        &self,
        mut request: Request,
        context: RequestContext,
    ) -> impl Future<Output = Result<Response>> + Send {
        let outer = Outer {
            exchange: Arc::clone(&context.exchange),
            tags: context.exchange.tags().clone(),
        };
        request.extensions_mut().insert(outer);
        call_when_ready(self.clone(), request)
    }
}

async fn call_when_ready<S, B>(mut service: S, request: Request) -> Result<Response>
where
    S: Service<Request, Response = http::Response<B>, Error: Into<BoxError>>,
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    poll_fn(|cx| service.poll_ready(cx))
        .await
        .map_err(Error::from)?;
    Ok(service
        .call(request)
        .await
        .map_err(Error::from)?
        .map(Body::new))
}

/// A layer, applied once to [`Inner`], as a middleware.
pub(in crate::core) struct LayerMiddleware<S>(pub(in crate::core) S);

impl<S, B> Middleware for LayerMiddleware<S>
where
    S: Service<Request, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>,
    S: Clone + Send + Sync + 'static,
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    fn handle(
        &self,
        mut request: Request,
        next: Next,
    ) -> impl Future<Output = Result<Response>> + Send {
        let context = next.into_context();
        let resume = Resume {
            exchange: context.exchange,
            endpoint: context.endpoint,
            position: context.position,
            locals: context
                .locals
                .map(|locals| Arc::new(Mutex::new(Some(locals)))),
        };
        request.extensions_mut().insert(resume);
        call_when_ready(self.0.clone(), request)
    }
}

/// Carries the context through a layer.
#[derive(Clone)]
struct Resume {
    exchange: Arc<Exchange>,
    endpoint: usize,
    position: usize,
    /// An extension must be `Clone`, and these need not be. If a layer retries, the first try has them.
    locals: Option<Arc<Mutex<Option<Box<LocalNode>>>>>,
}

/// The service that a layer wraps: the rest of the request's chain.
#[derive(Clone, Copy, Debug)]
pub struct Inner(pub(in crate::core) ());

impl<B> Service<http::Request<B>> for Inner
where
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response;
    type Error = Infallible;
    type Future = Answer;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: http::Request<B>) -> Answer {
        let Some(Resume {
            exchange,
            endpoint,
            position,
            locals,
        }) = request.extensions_mut().remove()
        else {
            let error = Error::internal("a tower layer dropped the request's extensions");
            return Box::pin(async { Ok(error.into_response()) });
        };
        let mut context = RequestContext::new(exchange, endpoint, position);
        context.locals = locals.and_then(|locals| locals.lock().ok()?.take());
        let mut running = context.proceed(request.map(Body::new));
        // A layer such as a buffer polls this on a task of its own.
        Box::pin(poll_fn(move |cx| {
            let _entered = Entered::new(&running.exchange, running.endpoint);
            Pin::new(&mut running).poll(cx).map(Ok)
        }))
    }
}
