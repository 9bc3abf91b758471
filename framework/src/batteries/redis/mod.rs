//! Redis, as sessions, rate limits and topics use it.
//!
//! `url` reads the settings, `target` connects with the `redis` crate's managers, and `link` keeps
//! requests from waiting for a Redis that is down. `channel` is publish and subscribe.

#[cfg(feature = "topics")]
mod channel;
#[cfg(feature = "redis-cluster")]
mod cluster;
mod link;
#[cfg(feature = "redis-sentinel")]
mod sentinel;
mod target;
mod url;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

#[cfg(feature = "topics")]
pub(in crate::batteries) use self::channel::{Channel, Listener};
use self::target::Target;
#[cfg(any(feature = "sessions", feature = "rate-limit"))]
pub(in crate::batteries) use self::{link::Link, target::Resend};

/// Where sessions, rate limits or topics find Redis: at a URL, or through a client that you configured.
///
/// A URL converts into it, so `RedisStore::new`, `RateLimit::redis` and `Hub::redis` take either.
///
/// | to reach | URL | with your own client | feature |
/// |---|---|---|---|
/// | one server | `redis://:password@host:6379/0` | [`Redis::client`] | `redis` |
/// | the primary that Sentinels name | `redis+sentinel://:password@host1,host2/service/0` | `Redis::sentinel` | `redis-sentinel` |
/// | a cluster | `redis+cluster://:password@host1,host2` | `Redis::cluster` | `redis-cluster` |
///
/// For TLS, write `rediss` and turn on the `tls` feature.
///
/// ```
/// use linkroute::Redis;
/// use std::time::Duration;
///
/// let client = redis::Client::open("redis://127.0.0.1")?;
/// let redis = Redis::client(client).timeout(Duration::from_millis(250));
/// # Ok::<(), redis::RedisError>(())
/// ```
#[derive(Clone)]
#[must_use = "give it to `RedisStore::new`, `RateLimit::redis` or `Hub::redis`"]
pub struct Redis {
    /// The error is a mistake in the settings, which start-up reports.
    target: Result<Arc<Target>, String>,
    timeout: Duration,
}

impl Redis {
    /// One server, reached as `client` is configured, such as with a client certificate.
    pub fn client(client: redis::Client) -> Self {
        Self::new(Ok(Target::Server(Box::new(client))))
    }

    /// The primary that `sentinels` monitor under the name `service`.
    ///
    /// `primary` gives its credentials, database and certificates. The Sentinels give its address,
    /// so that of `primary` is ignored.
    #[cfg(feature = "redis-sentinel")]
    pub fn sentinel(
        sentinels: impl IntoIterator<Item = redis::Client>,
        service: impl Into<String>,
        primary: redis::Client,
    ) -> Self {
        let sentinels = sentinel::Sentinels::new(sentinels, service.into(), primary);
        Self::new(sentinels.map(Target::Sentinels))
    }

    /// A cluster, reached as `builder` is configured. Its timeouts and retries are replaced, so
    /// that no write is applied twice.
    #[cfg(feature = "redis-cluster")]
    pub fn cluster(builder: redis::cluster::ClusterClientBuilder) -> Self {
        // The crate can subscribe in a cluster only with this protocol.
        #[cfg(feature = "topics")]
        let builder = builder.use_protocol(redis::ProtocolVersion::RESP3);
        let client = builder.retries(0).build().map(Box::new);
        let client = client.map_err(|cause| format!("the Redis cluster's settings: {cause}"));
        Self::new(client.map(Target::Cluster))
    }

    /// Sets how long one call may take, including connecting: from 1 ms to 10 s. The default is 1 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        // A session gives up on any store after 10 s.
        if !(1..=10_000).contains(&timeout.as_millis()) {
            self.target = Err("the timeout for Redis must be from 1 to 10000 ms".to_owned());
        }
        self.timeout = timeout;
        self
    }

    fn new(target: Result<Target, String>) -> Self {
        Self {
            target: target.map(Arc::new),
            timeout: Duration::from_secs(1),
        }
    }
}

impl<T: AsRef<str>> From<T> for Redis {
    fn from(url: T) -> Self {
        url::parse(url.as_ref().trim()).unwrap_or_else(|problem| Self::new(Err(problem)))
    }
}

impl fmt::Debug for Redis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Redis").finish_non_exhaustive()
    }
}

/// A run of a Lua script. It has one key, so a cluster can route it. The source goes with each
/// call, so Redis need not allow `SCRIPT LOAD`.
#[cfg(any(feature = "sessions", feature = "rate-limit"))]
pub(in crate::batteries) fn script(source: &str, key: &str, arguments: &[&str]) -> redis::Cmd {
    let mut command = redis::cmd("EVAL");
    command.arg(source).arg(1).arg(key).arg(arguments);
    command
}
