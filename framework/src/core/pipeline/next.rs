//! One step along a chain.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use http::Extensions;

use super::exchange::Exchange;
use super::middleware_future::{MiddlewareFuture, deliver};
use super::{BoxFuture, RequestContext, catch};
use crate::core::error::Panic;
use crate::core::lifecycle::EndAtShutdown;
use crate::{Error, IntoResponse, Request, Response};

/// The rest of the chain: later middleware, then the handler.
///
/// A scoped middleware that takes `Next<T>` must provide a `T`, which later functions take as
/// [`Local<T>`](crate::Local). Errors and panics further in come back as ordinary responses.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[middleware]
/// async fn log_status(request: Request, next: Next) -> Response {
///     let response = next.run(request).await;
///     println!("{}", response.status());
///     response
/// }
/// ```
#[derive(Debug)]
pub struct Next<T = ()> {
    context: RequestContext,
    provides: PhantomData<fn(T)>,
}

#[diagnostic::on_unimplemented(
    message = "this middleware takes `Next<{Self}>`, so it must provide a `{Self}`",
    label = "`run` provides nothing",
    note = "call `next.run_with(request, value)`"
)]
pub trait Nothing {}

#[diagnostic::do_not_recommend]
impl Nothing for () {}

impl<T> Next<T> {
    /// Runs the rest of the chain. Await it for the [`Response`].
    #[inline]
    pub fn run(self, request: Request) -> Running
    where
        T: Nothing,
    {
        self.context.proceed(request)
    }

    /// Runs the rest of the chain, providing `value`.
    pub fn run_with(mut self, request: Request, value: T) -> Running
    where
        T: Send + Sync + 'static,
    {
        self.context.provide(value);
        self.context.proceed(request)
    }

    /// The context, with which a [`Middleware`](crate::Middleware) runs extractors.
    #[must_use]
    pub fn context(&self) -> &RequestContext {
        &self.context
    }

    pub(super) fn into_context(self) -> RequestContext {
        self.context
    }

    #[inline]
    pub(in crate::core) fn new(context: RequestContext) -> Self {
        Self {
            context,
            provides: PhantomData,
        }
    }
}

impl RequestContext {
    /// Starts the next step, which is most often a middleware that always runs.
    #[inline]
    pub(super) fn proceed(self, request: Request) -> Running {
        let request = &mut Some(request);
        // Destructuring lets the compiler keep the fields in registers.
        let Self {
            exchange,
            endpoint,
            position,
            locals,
        } = self;
        let link = exchange
            .app()
            .endpoints
            .get(endpoint)
            .and_then(|at| at.chain.get(position));
        let link = link.filter(|link| link.always_runs(&exchange) && exchange.head.is_none());
        let Some(link) = link else {
            let context = Self {
                exchange,
                endpoint,
                position,
                locals,
            };
            return context.find_and_start(request);
        };
        let context = Self {
            exchange: Arc::clone(&exchange),
            endpoint,
            position: position + 1,
            locals,
        };
        Running {
            step: Step::Middleware(link.stage.body.start(request, context)),
            exchange,
            endpoint,
            extensions: None,
        }
    }

    /// Takes the request out of its `Option`. Passing it by value would copy it at each call.
    #[inline(never)]
    fn find_and_start(mut self, request: &mut Option<Request>) -> Running {
        let (exchange, index) = (Arc::clone(&self.exchange), self.endpoint);
        let endpoint = &exchange.app().endpoints[index];
        let extensions = exchange
            .head
            .as_ref()
            .and_then(|_| copy_extensions(request.as_ref()?));
        let step = loop {
            let position = self.position;
            self.position += 1;
            let Some(link) = endpoint.chain.get(position) else {
                break Step::Other(endpoint.call(request, self));
            };
            if link.runs(&exchange, &endpoint.chain, position) {
                break Step::Middleware(link.stage.body.start(request, self));
            }
        };
        Running {
            step,
            exchange,
            endpoint: index,
            extensions,
        }
    }
}

fn copy_extensions(request: &Request) -> Option<Box<Extensions>> {
    (!request.extensions().is_empty()).then(|| Box::new(request.extensions().clone()))
}

enum Step {
    Middleware(MiddlewareFuture),
    Other(BoxFuture),
}

/// A middleware or handler at work. Its errors and panics become responses right here, so that
/// every middleware further out sees them as it sees any other.
#[must_use = "the rest of the chain runs only when this is awaited"]
pub struct Running {
    step: Step,
    pub(super) exchange: Arc<Exchange>,
    pub(super) endpoint: usize,
    /// For the catchers, as they were on the way in.
    extensions: Option<Box<Extensions>>,
}

impl Future for Running {
    type Output = Response;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Response> {
        let mut polled = Poll::Pending;
        let step = AssertUnwindSafe(|| match &mut self.step {
            Step::Middleware(future) => future.poll(cx, &mut polled),
            Step::Other(future) => {
                if let Poll::Ready(outcome) = future.as_mut().poll(cx) {
                    deliver(outcome, &mut polled);
                }
            }
        });
        if let Err(payload) = catch_unwind(step) {
            polled = Poll::Ready(Error::from(Panic::new(payload)).into_response());
        }
        if let Poll::Ready(response) = &polled {
            if response.body().is_unrendered() || !response.extensions().is_empty() {
                self.amend(&mut polled, cx);
            } else {
                self.finish();
            }
        }
        polled
    }
}

impl Running {
    pub(super) fn new(future: BoxFuture, exchange: Arc<Exchange>, endpoint: usize) -> Self {
        Self {
            step: Step::Other(future),
            exchange,
            endpoint,
            extensions: None,
        }
    }

    #[inline]
    fn finish(&mut self) {
        if let Step::Middleware(future) = &mut self.step {
            future.recycle();
        }
    }

    /// It works on the response in its place, because moving one is much of what a step costs.
    #[inline(never)]
    fn amend(&mut self, polled: &mut Poll<Response>, cx: &mut Context<'_>) {
        let Poll::Ready(response) = polled else {
            return;
        };
        if response.body().is_unrendered() {
            let recovered = catch::recover(
                Arc::clone(&self.exchange),
                self.endpoint,
                self.extensions
                    .take()
                    .map(|boxed| *boxed)
                    .unwrap_or_default(),
                std::mem::take(response),
            );
            self.step = Step::Other(Box::pin(async { Ok(recovered.await) }));
            *polled = Pin::new(self).poll(cx);
        } else {
            // The stream is ended at this step, so an outer compressor can finish its output.
            let exchange = &self.exchange;
            EndAtShutdown::honour(response, &exchange.method, &exchange.connection.shutdown);
            self.finish();
        }
    }
}
