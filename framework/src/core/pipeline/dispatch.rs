//! The entry of every request: normalise it, route it, then start its endpoint's chain.

mod htmx;

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};

use http::Method;
use http_body::Body as _;

use self::htmx::FromHtmx;
use super::current::Entered;
use super::exchange::Exchange;
use super::framing::{fix_content_length, may_need_fixing, strip_body};
use super::next::Running;
use super::normalise::normalise;
use super::{Connection, RequestContext, budget, disconnect, method_override};
use crate::core::lifecycle::Receipt;
use crate::{Request, Response};

/// Takes the requests of one connection, reusing the last one's memory where it can.
pub(in crate::core) struct Dispatcher {
    connection: Arc<Connection>,
    last: Option<Arc<Exchange>>,
}

impl Dispatcher {
    pub(in crate::core) fn new(connection: Arc<Connection>) -> Self {
        Self {
            connection,
            last: None,
        }
    }

    #[inline]
    pub(in crate::core) fn dispatch(&mut self, mut request: Request) -> Dispatched {
        normalise(&mut request, &self.connection);
        let (exchange, endpoint) = self.begin(&request);
        if exchange.app().overrides_methods && exchange.method == Method::POST {
            return Dispatched::after_override(exchange, endpoint, &mut request);
        }
        Dispatched::start(exchange, endpoint, request)
    }

    #[inline]
    fn begin(&mut self, request: &Request) -> (Arc<Exchange>, usize) {
        let reused = self.last.take().and_then(|mut last| {
            let endpoint = Arc::get_mut(&mut last)?.begin(request);
            Some((last, endpoint))
        });
        let (exchange, endpoint) = reused.unwrap_or_else(|| self.begin_afresh(request));
        if exchange.is_worth_keeping() {
            self.last = Some(Arc::clone(&exchange));
        }
        (exchange, endpoint)
    }

    #[inline(never)]
    fn begin_afresh(&self, request: &Request) -> (Arc<Exchange>, usize) {
        let mut exchange = Exchange::new(Arc::clone(&self.connection));
        let endpoint = exchange.begin(request);
        (Arc::new(exchange), endpoint)
    }
}

/// The response to one request.
pub(in crate::core) struct Dispatched(Running, Option<Box<FromHtmx>>);

impl Dispatched {
    #[inline]
    fn start(exchange: Arc<Exchange>, endpoint: usize, mut request: Request) -> Self {
        exchange.app().endpoints[endpoint].limit(request.body_mut());
        budget::enrol(&mut request, &exchange.connection);
        let htmx = FromHtmx::of(&request, &exchange.connection);
        Self(disconnect::start(exchange, endpoint, request), htmx)
    }

    /// The method may be in the body, so the request is routed a second time once that has been read.
    #[inline(never)]
    fn after_override(exchange: Arc<Exchange>, endpoint: usize, request: &mut Request) -> Self {
        let (mut request, as_sent) = (std::mem::take(request), Arc::clone(&exchange));
        let response = async move {
            let outcome = method_override::apply(&mut request, &as_sent).await;
            let (exchange, mut endpoint) =
                Dispatcher::new(Arc::clone(&as_sent.connection)).begin_afresh(&request);
            if let Err(refusal) = outcome {
                endpoint = exchange
                    .app()
                    .unmatched(exchange.host, &exchange.normal_path());
                request.extensions_mut().insert(refusal);
            }
            let mut dispatched = Self::start(exchange, endpoint, request);
            let response = (&mut dispatched).await;
            if let Some(receipt) = dispatched.take_receipt() {
                as_sent.add_receipt(receipt);
            }
            Ok(response)
        };
        Self(Running::new(Box::pin(response), exchange, endpoint), None)
    }

    #[inline]
    pub(in crate::core) fn is_stopping(&self) -> bool {
        self.0.exchange.connection.shutdown.is_stopping()
    }

    /// Whoever sends the response confirms this afterwards.
    #[inline]
    pub(in crate::core) fn take_receipt(&self) -> Option<Receipt> {
        self.0.exchange.take_receipt()
    }
}

impl Drop for Dispatched {
    #[inline]
    fn drop(&mut self) {
        disconnect::finish_if_due(&mut self.0);
    }
}

impl Future for Dispatched {
    type Output = Response;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Response> {
        let _entered = Entered::new(&self.0.exchange, self.0.endpoint);
        let mut response = ready!(Pin::new(&mut self.0).poll(cx));
        let Running {
            exchange, endpoint, ..
        } = &self.0;
        exchange.must_finish.store(false, Relaxed);
        exchange.apply_changes(&mut response);
        if cfg!(feature = "htmx")
            && let Some(htmx) = &self.1
        {
            let is_from_guard = !self.0.has_reached_handler()
                && RequestContext::new(Arc::clone(exchange), *endpoint, 0).is_guarded();
            htmx.adapt(&mut response, is_from_guard);
        }
        if exchange.method == Method::HEAD {
            // A mounted app leaves its body to the app around it, whose middleware has yet to see it.
            if exchange.connection.outer.is_none() || response.body().is_end_stream() {
                strip_body(
                    &mut response,
                    exchange.app().endpoints[*endpoint].answers_head,
                );
            }
        } else if may_need_fixing(&response) {
            fix_content_length(&mut response);
        }
        Poll::Ready(response)
    }
}
