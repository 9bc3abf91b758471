//! Distributed tracing with OpenTelemetry.
//!
//! [`App::opentelemetry`] gives each request a server span that continues the caller's trace. A
//! handler takes [`RequestSpan`] to add fields to that span, or to pass the trace on.
//!
//! ```no_run
//! use linkroute::prelude::*;
//! use linkroute::telemetry::OpenTelemetry;
//!
//! #[get("/users/:id")]
//! fn user(id: u64) -> String {
//!     tracing::info!("looking up");
//!     format!("user {id}")
//! }
//!
//! #[tokio::main]
//! async fn main() -> Result<()> {
//!     app!().opentelemetry(OpenTelemetry::from_env()?).run().await
//! }
//! ```

mod attributes;
mod client_span;
mod export;
mod middleware;
mod propagation;
mod provider;
mod request_span;
mod server_span;
mod subscriber;

use std::fmt;
use std::sync::Arc;

use tracing::Subscriber;
use tracing_subscriber::Layer;
use tracing_subscriber::registry::LookupSpan;

use self::attributes::KnownMethods;
#[cfg(feature = "client")]
pub(in crate::batteries) use self::client_span::CallParent;
use self::provider::Provider;
pub use self::request_span::RequestSpan;
use crate::{App, Request, StartError};

type Condition = Arc<dyn Fn(&Request) -> bool + Send + Sync>;

/// Reads an environment variable. The specification counts an empty one as unset.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The settings for [`App::opentelemetry`]: where spans go, and which requests get one.
///
/// ```no_run
/// use linkroute::prelude::*;
/// use linkroute::telemetry::OpenTelemetry;
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let telemetry = OpenTelemetry::from_env()?.when(|request| request.uri().path() != "/ready");
///     app!().opentelemetry(telemetry).run().await
/// }
/// ```
#[derive(Clone)]
#[must_use = "give it to `App::opentelemetry`"]
pub struct OpenTelemetry {
    source: Source,
    condition: Option<Condition>,
    trust_incoming: bool,
    methods: KnownMethods,
}

/// Whose tracer provider gets the spans.
#[derive(Clone, Copy, Debug)]
enum Source {
    Environment(&'static Provider),
    Subscriber,
    Disabled,
}

impl OpenTelemetry {
    /// Exports spans with OTLP over HTTP, as the standard `OTEL_*` variables say.
    ///
    /// Set at least `OTEL_EXPORTER_OTLP_ENDPOINT` and `OTEL_SERVICE_NAME`. Without an endpoint
    /// nothing is exported, but trace ids are still logged and passed on.
    ///
    /// The first call reads the variables and sets OpenTelemetry's global tracer provider. Later
    /// calls share that provider. If the program has no `tracing` subscriber when the app starts, one
    /// is installed. If it has one, add [`layer`](Self::layer) to it.
    ///
    /// # Errors
    ///
    /// If the collector's URL or certificate is not usable. Any other value that is not supported is
    /// ignored with a warning, as OpenTelemetry's specification asks.
    pub fn from_env() -> Result<Self, StartError> {
        let provider = Provider::of_process().map_err(StartError::new)?;
        Ok(Self::new(
            provider.map_or(Source::Disabled, Source::Environment),
        ))
    }

    /// Sends spans to the `tracing-opentelemetry` layer of the program's own subscriber.
    ///
    /// The tracer provider is yours to set up and to shut down. It is a start-up error if the
    /// subscriber has no such layer. OpenTelemetry's global propagator is used, and is set to W3C
    /// Trace Context and Baggage if you have not set one.
    ///
    /// ```no_run
    /// use linkroute::prelude::*;
    /// use linkroute::telemetry::OpenTelemetry;
    /// use opentelemetry::trace::TracerProvider;
    /// use opentelemetry_sdk::trace::SdkTracerProvider;
    /// use tracing_subscriber::prelude::*;
    ///
    /// async fn serve(provider: SdkTracerProvider) -> Result<()> {
    ///     let traces = tracing_opentelemetry::layer().with_tracer(provider.tracer("shop"));
    ///     tracing_subscriber::registry().with(traces).init();
    ///     app!().opentelemetry(OpenTelemetry::from_subscriber()).run().await?;
    ///     Ok(provider.shutdown()?)
    /// }
    /// ```
    pub fn from_subscriber() -> Self {
        propagation::set_default();
        Self::new(Source::Subscriber)
    }

    /// The layer that exports spans, for a subscriber of your own. It does nothing unless this value
    /// came from [`from_env`](Self::from_env).
    ///
    /// ```no_run
    /// use linkroute::prelude::*;
    /// use linkroute::telemetry::OpenTelemetry;
    /// use tracing_subscriber::{filter::LevelFilter, fmt, prelude::*};
    ///
    /// #[tokio::main]
    /// async fn main() -> Result<()> {
    ///     let telemetry = OpenTelemetry::from_env()?;
    ///     let subscriber = tracing_subscriber::registry().with(LevelFilter::INFO);
    ///     subscriber.with(fmt::layer()).with(telemetry.layer()).init();
    ///     app!().opentelemetry(telemetry).run().await
    /// }
    /// ```
    #[must_use]
    pub fn layer<S>(&self) -> impl Layer<S> + Send + Sync + use<S>
    where
        S: Subscriber + Send + Sync + for<'span> LookupSpan<'span>,
    {
        self.provider().map(Provider::layer)
    }

    /// Traces only the requests that `condition` accepts, to leave out health checks for example.
    pub fn when(mut self, condition: impl Fn(&Request) -> bool + Send + Sync + 'static) -> Self {
        self.condition = Some(Arc::new(condition));
        self
    }

    /// Sets whether a caller's trace is continued. By default it is.
    ///
    /// Turn this off where callers are strangers, who could otherwise choose trace ids and decide
    /// what is sampled. Each request then starts a new trace, with a link to the caller's.
    pub fn trust_incoming(mut self, trust: bool) -> Self {
        self.trust_incoming = trust;
        self
    }

    /// Exports the spans that have ended, and waits up to 5 seconds for that. A failure is logged.
    ///
    /// A server does this when it stops. Call it yourself where the process may be frozen between
    /// requests, as on AWS Lambda. It does nothing unless this value came from
    /// [`from_env`](Self::from_env).
    pub async fn flush(&self) {
        if let Some(provider) = self.provider() {
            provider.flush().await;
        }
    }

    fn new(source: Source) -> Self {
        Self {
            source,
            condition: None,
            trust_incoming: true,
            methods: KnownMethods::from_env(),
        }
    }

    fn provider(&self) -> Option<&'static Provider> {
        match self.source {
            Source::Environment(provider) => Some(provider),
            Source::Subscriber | Source::Disabled => None,
        }
    }
}

impl fmt::Debug for OpenTelemetry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpenTelemetry")
            .field("source", &self.source)
            .field("trust_incoming", &self.trust_incoming)
            .finish_non_exhaustive()
    }
}

/// Tracing.
impl App {
    /// Gives each request an OpenTelemetry server span, and exports the last spans at shutdown.
    ///
    /// This adds a middleware, so call it before [`wrap`](Self::wrap) for the span to cover the
    /// others. It is a start-up error to call it after adding an `AccessLog`, or on a nested app.
    /// The [module](crate::telemetry) has an example.
    #[track_caller]
    pub fn opentelemetry(self, settings: OpenTelemetry) -> Self {
        middleware::add_to(self, settings)
    }
}
