//! Request metrics for Prometheus.

mod exposition;

use std::fmt::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use http::header::{ACCEPT, ALLOW, CACHE_CONTROL, CONTENT_TYPE};
use http::{HeaderValue, Method, StatusCode};
use prometheus_client::encoding::text::{encode_eof, encode_registry};
use prometheus_client::encoding::{EncodeLabelSet, EncodeLabelValue, LabelValueEncoder};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::{Family, MetricConstructor};
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::{Registry, Unit};

use self::exposition::Format;
use crate::batteries::middleware::stopwatch::Stopwatch;
use crate::{
    Description, Error, FromRequest, IntoResponse, MatchedRoute, Middleware, Mount, Next,
    Preflight, Request, RequestContext, Response, Result,
};

const DEFAULT_BUCKETS_MS: [u64; 12] = [1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];

/// Clients choose the method, so all others share one label.
const METHODS: [&str; 10] = [
    "GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "QUERY", "CONNECT", "TRACE",
];

/// Counts and times requests by route pattern, and serves the figures to Prometheus.
///
/// As a middleware it measures, and as a mount it serves. Clones share their figures.
///
/// It serves `OpenMetrics` to a scraper that asks for it, and Prometheus's classic text format
/// otherwise. A duration is the time until the response's headers were ready. A mount's route is a
/// pattern such as `/static/*`. A non-standard method is counted as `OTHER`, and the status is 499
/// if the client left before the response.
///
/// ```
/// use linkroute::middleware::Metrics;
///
/// let metrics = Metrics::new();
/// let app = linkroute::App::empty()
///     .wrap(metrics.clone())
///     .mount("/metrics", metrics);
/// # app.build().unwrap();
/// ```
#[derive(Clone)]
#[must_use]
pub struct Metrics {
    requests: Family<Labels, Counter>,
    durations: Family<Labels, Histogram, Buckets>,
    in_flight: Gauge,
    included: Vec<Arc<dyn Fn() -> String + Send + Sync>>,
    problem: Option<&'static str>,
    /// Counts the clones.
    clones: Arc<()>,
}

impl Metrics {
    /// Starts with no requests counted, and buckets from 1 ms to 10 s.
    pub fn new() -> Self {
        Self {
            requests: Family::default(),
            durations: Buckets::family(DEFAULT_BUCKETS_MS.map(Duration::from_millis)),
            in_flight: Gauge::default(),
            included: Vec::new(),
            problem: None,
            clones: Arc::default(),
        }
    }

    /// Sets the upper bounds of the duration histogram, in rising order. Call it before cloning.
    ///
    /// Calling it after cloning is a start-up error. The defaults are 1, 5, 10, 25, 50, 100, 250
    /// and 500 ms, and 1, 2.5, 5 and 10 s.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let bounds = [10, 100, 1000].map(Duration::from_millis);
    /// let metrics = linkroute::middleware::Metrics::new().buckets(bounds);
    /// ```
    pub fn buckets(mut self, bounds: impl IntoIterator<Item = Duration>) -> Self {
        let bounds: Vec<_> = bounds.into_iter().collect();
        let rises = !bounds.is_empty() && bounds.is_sorted_by(|lower, upper| lower < upper);
        self.problem = (!rises).then_some("the buckets must be one or more rising durations");
        if Arc::strong_count(&self.clones) > 1 {
            self.problem =
                Some("set the `buckets` before cloning, or the clones share no durations");
        }
        self.durations = Buckets::family(bounds);
        self
    }

    /// Adds metrics of your own to each scrape: `render` returns them as text, in Prometheus's
    /// classic format or in `OpenMetrics`. They are served in the format that the scraper asks for.
    ///
    /// Prometheus refuses a whole scrape for one line of the other format. So types and timestamps
    /// are translated and comments are left out, but the names of samples never change. A malformed
    /// line is passed on as it is, and fails the scrape.
    ///
    /// ```
    /// use std::sync::atomic::{AtomicU64, Ordering};
    ///
    /// static WAITING: AtomicU64 = AtomicU64::new(0);
    ///
    /// let metrics = linkroute::middleware::Metrics::new().include(|| {
    ///     format!("# TYPE jobs_waiting gauge\njobs_waiting {}\n", WAITING.load(Ordering::Relaxed))
    /// });
    /// ```
    pub fn include(mut self, render: impl Fn() -> String + Send + Sync + 'static) -> Self {
        self.included.push(Arc::new(render));
        self
    }

    fn render(&self, format: Format) -> Result<String, fmt::Error> {
        let mut registry = Registry::with_prefix("http");
        registry.register("requests", "Requests that ended", self.requests.clone());
        registry.register_with_unit(
            "request_duration",
            "Time until the head of the response",
            Unit::Seconds,
            self.durations.clone(),
        );
        registry.register(
            "requests_in_flight",
            "Requests that await their response",
            self.in_flight.clone(),
        );
        let (mut own, mut text) = (String::new(), String::new());
        encode_registry(&mut own, &registry)?;
        format.write(&own, &mut text)?;
        for render in &self.included {
            format.write(&render(), &mut text)?;
        }
        encode_eof(&mut text)?;
        Ok(text)
    }
}

impl Middleware for Metrics {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let route = MatchedRoute::from_request_optional(&mut request, next.context()).await?;
        let method = METHODS.into_iter().find(|&known| request.method() == known);
        let mut labels = Labels {
            method: method.unwrap_or("OTHER"),
            route: Route(route),
            status: 0,
        };
        self.in_flight.inc();
        let stopwatch = Stopwatch::start(move |status, taken| {
            labels.status = status;
            self.in_flight.dec();
            self.requests.get_or_create(&labels).inc();
            let durations = self.durations.get_or_create(&labels);
            durations.observe(taken.as_secs_f64());
        });
        let response = next.run(request).await;
        stopwatch.stop(response.status());
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.preflight(Preflight::Observe);
        Mount::describe(self, description);
    }
}

impl Mount for Metrics {
    async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
        if request.uri().path() != "/" {
            return Err(Error::not_found(""));
        }
        if !matches!(*request.method(), Method::GET | Method::HEAD) {
            let error = Error::new(StatusCode::METHOD_NOT_ALLOWED, "metrics are read with GET");
            return Err(error.with_header(ALLOW, HeaderValue::from_static("GET, HEAD")));
        }
        let accept = request.headers().get(ACCEPT);
        let accept = accept.and_then(|accept| accept.to_str().ok());
        let format = if accept.is_some_and(|accept| accept.contains("openmetrics-text")) {
            Format::OpenMetrics
        } else {
            Format::Classic
        };
        let headers = [
            (CONTENT_TYPE, format.content_type()),
            (CACHE_CONTROL, "no-store"),
        ];
        Ok((headers, self.render(format)?).into_response())
    }

    fn describe(&self, description: &mut Description) {
        if let Some(problem) = self.problem {
            description.problem(problem);
        }
    }
}

impl Default for Metrics {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metrics").finish_non_exhaustive()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Labels {
    method: &'static str,
    route: Route,
    status: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Route(Option<MatchedRoute>);

impl EncodeLabelValue for Route {
    fn encode(&self, encoder: &mut LabelValueEncoder<'_>) -> fmt::Result {
        encoder.write_str(self.0.as_deref().unwrap_or("unmatched"))
    }
}

/// The upper bounds, in seconds.
#[derive(Clone)]
struct Buckets(Arc<[f64]>);

impl Buckets {
    fn family(bounds: impl IntoIterator<Item = Duration>) -> Family<Labels, Histogram, Self> {
        let seconds = bounds.into_iter().map(|bound| bound.as_secs_f64());
        Family::new_with_constructor(Self(seconds.collect()))
    }
}

impl MetricConstructor<Histogram> for Buckets {
    fn new_metric(&self) -> Histogram {
        Histogram::new(self.0.iter().copied())
    }
}
