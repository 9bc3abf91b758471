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
    /// That subscriber writes where the app's `AccessLog` does and in the same format, or else as
    /// text to standard output. Traces get everything at `info` and above, plus whatever else
    /// `RUST_LOG` turns on.
    ///
    /// | variable | default | sets |
    /// |---|---|---|
    /// | `OTEL_EXPORTER_OTLP_ENDPOINT` | none | the collector's URL, to which `/v1/traces` is added |
    /// | `OTEL_SERVICE_NAME` | `unknown_service:` and the program's name | the service's name |
    /// | `OTEL_RESOURCE_ATTRIBUTES` | none | more about the service, as in `service.version=1.2,team=shop` |
    /// | `OTEL_EXPORTER_OTLP_HEADERS` | none | headers for the collector, as in `api-key=secret` |
    /// | `OTEL_EXPORTER_OTLP_COMPRESSION` | `none` | `gzip` or `none` |
    /// | `OTEL_EXPORTER_OTLP_TIMEOUT` | 10000 | the milliseconds that an export may take |
    /// | `OTEL_EXPORTER_OTLP_CERTIFICATE` | the system's | a PEM file with which an `https` collector is verified |
    /// | `OTEL_TRACES_SAMPLER`, `OTEL_TRACES_SAMPLER_ARG` | `parentbased_always_on` | the sampler; `parentbased_traceidratio` and `0.1` keep a tenth of new traces |
    /// | `OTEL_PROPAGATORS` | `tracecontext,baggage` | either or both of those, or `none` |
    /// | `OTEL_BSP_SCHEDULE_DELAY` | 5000 | the milliseconds between exports |
    /// | `OTEL_BSP_MAX_QUEUE_SIZE` | 2048 | how many spans may wait |
    /// | `OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS` | the standard methods | all the methods that are not reported as `_OTHER` |
    /// | `OTEL_TRACES_EXPORTER` | | `none` exports nothing; `otlp` without an endpoint exports to `http://localhost:4318` |
    /// | `OTEL_SDK_DISABLED` | `false` | `true` turns tracing off altogether |
    ///
    /// Each `OTEL_EXPORTER_OTLP_*` variable also has a form such as
    /// `OTEL_EXPORTER_OTLP_TRACES_ENDPOINT`, which wins. Nothing is added to that endpoint. An
    /// empty variable counts as unset. The protocol `grpc`, the propagator `b3` and client
    /// certificates are not built in.
    ///
    /// Spans are sent as protobuf. An export is tried up to four times if the collector is
    /// unreachable or busy. The log reports each batch that is lost, spans that the collector
    /// rejects, and the first time that the queue is full. The last spans are exported when the
    /// server stops or a built app is dropped, unless a second signal forces the exit.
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
    /// Your provider also gets the span's log fields `method`, `path`, `route` and `trace_id` as
    /// attributes. A sampler sees the attributes of the request, but the span gets its name only
    /// after sampling.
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
    /// It is a start-up error if the subscriber lacks this layer, or filters out the target
    /// `linkroute::telemetry`, which the request's span has.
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
    ///
    /// The caller's baggage is then dropped too.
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
    ///
    /// An app that does not call this does no tracing work, even with the feature on.
    ///
    /// # The server span
    ///
    /// Its name is the method and the route's pattern, or the method alone if no route matched. A
    /// non-standard method is named `HTTP`. It lasts until the response is ready, or until the end
    /// of a streamed body.
    ///
    /// | attribute | holds |
    /// |---|---|
    /// | `http.request.method` | the method; a non-standard one is `_OTHER`, and is kept in `http.request.method_original` |
    /// | `http.route` | the pattern, such as `/users/:id` or a mount's `/static/*` |
    /// | `http.response.status_code` | the status |
    /// | `url.scheme`, `url.path` | `http` or `https`, and the path as it was sent |
    /// | `url.query` | the query with its values hidden, as in `page=REDACTED` |
    /// | `server.address`, `server.port` | the host that the client asked for |
    /// | `client.address` | the `ClientIp`, or the peer's address if a proxy hides that |
    /// | `network.peer.address`, `network.peer.port` | the other end of the connection |
    /// | `network.protocol.version` | `1.0`, `1.1` or `2` |
    /// | `user_agent.original` | the `User-Agent` header |
    /// | `error.type` | the status of a 5xx; `cancelled` if the request was dropped before its response, as when the client leaves; `response_body` if a stream failed |
    /// | `request_id` | the id, if the app has `RequestId` |
    ///
    /// The scheme, host and client come from forwarding headers only if the peer is one of the
    /// app's `trusted_proxies`. Text from the client is cut at 1,024 bytes. The span is marked as
    /// failed if it has an `error.type`, or if something was logged in it at the level `ERROR`.
    #[track_caller]
    pub fn opentelemetry(self, settings: OpenTelemetry) -> Self {
        middleware::add_to(self, settings)
    }
}
