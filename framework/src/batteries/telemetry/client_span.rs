//! The span of one attempt by the proxy or a `Client` to reach another service.

use http::StatusCode;
use http::request::Parts;
use opentelemetry::Context;
use opentelemetry::trace::TraceContextExt;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

use super::{KnownMethods, RequestSpan, attributes, propagation};
use crate::batteries::call_hook::{CallHook, EndCall};

pub(super) const HOOK: CallHook = CallHook(|incoming, outgoing, earlier_attempts| {
    let server = incoming.get::<RequestSpan>()?.0.as_ref()?;
    let parent = CallParent {
        context: server.current_context(),
        methods: server.methods.clone(),
    };
    parent.start(outgoing, earlier_attempts)
});

/// The span that a call is made in.
pub(in crate::batteries) struct CallParent {
    context: Context,
    methods: KnownMethods,
}

/// Ends when it is dropped, which happens once the response's head has arrived.
struct ClientSpan {
    context: Context,
    /// The `error.type` to record, if the span were to end now.
    error: Option<String>,
    _span: Span,
}

impl CallParent {
    /// `None` outside a trace.
    #[cfg(feature = "client")]
    pub(in crate::batteries) fn current() -> Option<Self> {
        static METHODS: std::sync::LazyLock<KnownMethods> =
            std::sync::LazyLock::new(KnownMethods::from_env);
        // The first is empty if a filter hides the current span from the tracer.
        let mut contexts = [Span::current().context(), Context::current()].into_iter();
        let context = contexts.find(|context| context.span().span_context().is_valid())?;
        let methods = METHODS.clone();
        Some(Self { context, methods })
    }

    /// Starts a span, and names it in the headers of `outgoing` in place of the caller's.
    pub(in crate::batteries) fn start(
        &self,
        outgoing: &mut Parts,
        earlier_attempts: usize,
    ) -> Option<EndCall> {
        let span =
            tracing::error_span!(target: "linkroute::telemetry", "call", otel.kind = "client");
        span.set_parent(self.context.clone()).ok()?;
        let method = self.methods.classify(&outgoing.method);
        let others = attributes::of_outgoing(&outgoing.uri, earlier_attempts);
        for attribute in method.attributes().chain(others) {
            span.set_attribute(attribute.key, attribute.value);
        }
        let context = span.context();
        context.span().update_name(method.span_name(None));
        propagation::inject(&context, &mut outgoing.headers);
        let span = ClientSpan {
            context,
            error: Some(attributes::CANCELLED.to_owned()),
            _span: span,
        };
        Some(Box::new(|outcome| span.end(outcome)))
    }
}

impl ClientSpan {
    /// Takes the response's status, or a short name for the reason why there is none.
    fn end(mut self, outcome: Result<StatusCode, &str>) {
        self.error = match outcome {
            Ok(status) => {
                self.context
                    .span()
                    .set_attribute(attributes::of_status(status));
                // For a client, the conventions count a 4xx as an error too.
                (status.as_u16() >= 400).then(|| status.as_str().to_owned())
            }
            Err(reason) => Some(reason.to_owned()),
        };
    }
}

impl Drop for ClientSpan {
    fn drop(&mut self) {
        if let Some(error) = self.error.take() {
            attributes::set_error(&self.context.span(), error);
        }
    }
}
