//! Limiting how many requests each client may send.

mod key;
mod local;
#[cfg(feature = "redis")]
mod shared;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use http::header::RETRY_AFTER;
use http::{HeaderMap, HeaderName, StatusCode};

use self::key::Key;
use self::local::LocalCounts;
use crate::batteries::request_fn::RequestFn;
use crate::{
    ClientIp, Description, Error, FromRequest, IntoResponse, Middleware, Next, Request,
    RequestContext, Response, Result,
};

const LIMIT: HeaderName = HeaderName::from_static("ratelimit-limit");
const REMAINING: HeaderName = HeaderName::from_static("ratelimit-remaining");
const RESET: HeaderName = HeaderName::from_static("ratelimit-reset");

const LONGEST_WINDOW: Duration = Duration::from_hours(24 * 366);

/// Answers 429 with `Retry-After` to a client that has used up its requests.
///
/// A client's window starts with its first request, and the count goes back to zero when it ends.
/// Requests are counted for each IPv4 address or IPv6 /64, unless you set a [`key`](Self::key).
/// Clones share their counts.
///
/// ```
/// use linkroute::middleware::RateLimit;
/// use linkroute::prelude::*;
///
/// #[post("/login", middleware(RateLimit::per_minute(5)))]
/// fn login() {}
///
/// app!(self).wrap(RateLimit::per_second(100)).build().unwrap();
/// ```
#[derive(Clone)]
#[must_use = "give it to `wrap`, or name it in `middleware(..)`"]
pub struct RateLimit {
    requests: u32,
    window: Duration,
    max_keys: usize,
    key: Option<RequestFn<Option<String>>>,
    quota: Option<RequestFn<Option<u32>>>,
    local: Arc<LocalCounts>,
    #[cfg(feature = "redis")]
    shared: Option<Arc<shared::SharedCounts>>,
}

/// A client's window, with the present request counted. A refused request is not kept in the count,
/// so it takes nothing from a larger quota that the client gets later.
struct Usage {
    count: u64,
    closes_in: Duration,
}

impl RateLimit {
    /// Allows each client this many requests in each window.
    pub fn new(requests: u32, window: Duration) -> Self {
        Self {
            requests,
            window,
            max_keys: 100_000,
            key: None,
            quota: None,
            local: Arc::default(),
            #[cfg(feature = "redis")]
            shared: None,
        }
    }

    /// Allows each client this many requests a second.
    pub fn per_second(requests: u32) -> Self {
        Self::new(requests, Duration::from_secs(1))
    }

    /// Allows each client this many requests a minute.
    pub fn per_minute(requests: u32) -> Self {
        Self::new(requests, Duration::from_mins(1))
    }

    /// Allows each client this many requests an hour.
    pub fn per_hour(requests: u32) -> Self {
        Self::new(requests, Duration::from_hours(1))
    }

    /// Counts requests by a key of your own, such as a user's id, instead of by IP address.
    ///
    /// `key` takes any extractor. A request for which it returns `None` is counted by its address.
    ///
    /// Use something that is verified, such as a user's id: a client that can choose its key can
    /// choose a new one. A request on which the extractor fails is counted by its address too, and
    /// gets that error.
    ///
    /// ```
    /// use linkroute::middleware::RateLimit;
    /// use linkroute::prelude::*;
    ///
    /// #[derive(Clone)]
    /// struct User {
    ///     id: u64,
    /// }
    ///
    /// let by_user = RateLimit::per_hour(1000).key(|user: Local<User>| Some(user.id));
    /// ```
    pub fn key<E, K>(mut self, key: impl Fn(E) -> Option<K> + Send + Sync + 'static) -> Self
    where
        E: FromRequest + 'static,
        K: fmt::Display,
    {
        let text = move |extracted| key(extracted).map(|key| key.to_string());
        self.key = Some(RequestFn::new(text));
        self
    }

    /// Lets the number of requests in a window depend on the caller, as with paid plans.
    ///
    /// `quota` takes any extractor, as [`key`](Self::key) does, and is asked on each request. With
    /// `None`, or if the extractor fails, the limit's own number applies. A new quota takes effect
    /// at once: the window goes on, and the requests that were allowed in it still count.
    ///
    /// ```
    /// use linkroute::middleware::RateLimit;
    /// use linkroute::prelude::*;
    ///
    /// #[derive(Clone)]
    /// struct Account {
    ///     id: u64,
    ///     has_paid: bool,
    /// }
    ///
    /// let by_plan = RateLimit::per_hour(100)
    ///     .key(|account: Local<Account>| Some(account.id))
    ///     .quota(|account: Local<Account>| account.has_paid.then_some(10_000));
    /// ```
    pub fn quota<E>(mut self, quota: impl Fn(E) -> Option<u32> + Send + Sync + 'static) -> Self
    where
        E: FromRequest + 'static,
    {
        self.quota = Some(RequestFn::new(quota));
        self
    }

    /// Sets how many clients this process remembers. When there are more, it forgets the one whose
    /// window ends first. The default is 100,000.
    pub fn max_keys(mut self, count: usize) -> Self {
        self.max_keys = count;
        self
    }

    /// Keeps the counts in Redis, where all limits with the same `name` and window share them.
    ///
    /// While Redis is down, each process enforces the limit by its own counts.
    ///
    /// `redis` is a URL, or a [`Redis`](crate::Redis) with a client of your own.
    ///
    /// ```
    /// use linkroute::middleware::RateLimit;
    ///
    /// let limit = RateLimit::per_minute(60).redis("redis://127.0.0.1:6379?timeout_ms=100", "api");
    /// ```
    #[cfg(feature = "redis")]
    pub fn redis(mut self, redis: impl Into<crate::Redis>, name: impl Into<String>) -> Self {
        let counts = shared::SharedCounts::new(redis.into(), name.into());
        self.shared = Some(Arc::new(counts));
        self
    }

    /// The request's own key and quota, where it has them.
    async fn choose(
        &self,
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<(Option<String>, Option<u32>)> {
        let (mut key, mut quota) = (None, None);
        if let Some(function) = &self.key {
            key = function.call(request, context).await?;
        }
        if let Some(function) = &self.quota {
            quota = function.call(request, context).await?;
        }
        Ok((key, quota))
    }
}

/// If a route has several limits, the headers show the one with the fewest requests left.
fn set_headers(quota: u32, remaining: u64, seconds: u64, headers: &mut HeaderMap) {
    let inner = headers.get(REMAINING);
    let inner = inner.and_then(|value| value.to_str().ok()?.parse::<u64>().ok());
    if inner.is_none_or(|inner| remaining < inner) {
        headers.insert(LIMIT, quota.into());
        headers.insert(REMAINING, remaining.into());
        headers.insert(RESET, seconds.into());
    }
}

impl Middleware for RateLimit {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        // A request with bad credentials is counted too, so that nobody can guess without a limit.
        let ((chosen, quota), failure) = match self.choose(&mut request, next.context()).await {
            Ok(choices) => (choices, None),
            Err(failure) => ((None, None), Some(failure)),
        };
        let quota = quota.unwrap_or(self.requests);
        let key = match chosen {
            Some(text) => Key::Chosen(text),
            None => Key::network(*ClientIp::from_request(&mut request, next.context()).await?),
        };
        // Counted here even with Redis, so that an outage gives nobody a fresh allowance.
        let usage = self.local.count(&key, quota, self.window, self.max_keys);
        #[cfg(feature = "redis")]
        let usage = match &self.shared {
            Some(shared) => shared
                .count(&key, quota, self.window)
                .await
                .unwrap_or(usage),
            None => usage,
        };
        // Rounded up, so that a client which waits this long is let in.
        let seconds = usage.closes_in.as_secs() + u64::from(usage.closes_in.subsec_nanos() > 0);
        let seconds = seconds.max(1);
        let remaining = u64::from(quota).checked_sub(usage.count);
        let mut response = match remaining {
            Some(_) => match failure {
                Some(failure) => failure.into_response(),
                None => next.run(request).await,
            },
            None => {
                Error::too_many_requests(format!("too many requests; try again in {seconds} s"))
                    .with_header(RETRY_AFTER, seconds.into())
                    .into_response()
            }
        };
        set_headers(
            quota,
            remaining.unwrap_or(0),
            seconds,
            response.headers_mut(),
        );
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.failure(StatusCode::TOO_MANY_REQUESTS);
        description.response_header(StatusCode::TOO_MANY_REQUESTS, RETRY_AFTER);
        if self.requests == 0 {
            description.problem("a limit of 0 requests would refuse everyone");
        }
        if !(Duration::from_millis(1)..=LONGEST_WINDOW).contains(&self.window) {
            description.problem("the window must be from a millisecond to a year long");
        }
        if self.max_keys == 0 {
            description.problem("with a `max_keys` of 0 nobody could be counted");
        }
        if let Some(key) = &self.key {
            (key.describe)(description);
        }
        if let Some(quota) = &self.quota {
            (quota.describe)(description);
        }
        #[cfg(feature = "redis")]
        if let Some(shared) = &self.shared {
            shared.link.describe(description);
        }
    }
}

impl fmt::Debug for RateLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RateLimit")
            .field("requests", &self.requests)
            .field("window", &self.window)
            .finish_non_exhaustive()
    }
}
