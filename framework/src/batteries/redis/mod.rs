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
///
/// # Connections
///
/// - A malformed URL, or one whose feature is off, is a start-up error. Its option `timeout_ms`
///   has the same range as `timeout`.
/// - With `rediss`, every connection uses TLS and trusts the system's certificates. It uses
///   rustls's default crypto provider; if the program has installed none by the first connection,
///   aws-lc-rs is installed.
/// - Every script names its key, as `ElastiCache` Serverless demands. That is tested with a relay
///   that refuses other scripts, and not with the service.
/// - A store and each limit have a connection of their own, so the first request that passes two
///   of them in an outage can wait for two timeouts. A background task then reconnects, and
///   pauses 250 ms between tries.
/// - A change to a session is never sent twice, because the first may have been applied.
///
/// # Partial outages
///
/// - If Redis refuses a call, as when it is over `maxmemory`, only that call fails, so sessions
///   can still be read and destroyed. This is logged at most once a minute.
/// - If the primary lacks the replicas that `min-replicas-to-write` asks for, sessions are read,
///   but neither changed nor kept alive.
///
/// # Sentinel
///
/// All the listed Sentinels are asked for the primary's address, and the one that knows of the
/// latest failover is believed. One answer is enough. They are asked again every 250 ms, so a
/// primary that was replaced while it was still running is left too. If all Sentinels are down,
/// an open connection to the primary goes on working.
///
/// # Cluster
///
/// - Each call uses one key, so sessions and counts spread over all shards, and requests go on
///   while slots are moved. Only the first slot that moves to a new node can fail calls while it
///   is moving.
/// - When a primary is down, the calls for its keys fail until a replica takes over. Calls to the
///   other shards go on, unless Redis itself refuses them (`cluster-require-full-coverage`). If
///   the primary is silent and does not refuse connections, they can time out too. All calls fail
///   at once only if no node can be reached.
/// - With the `topics` feature, all connections to a cluster speak RESP3, which needs Redis 6.
///   Topics use one sharded channel, which needs Redis 7.
/// - Some clusters announce IP addresses although their certificate has a host name. Give the
///   builder of `Redis::cluster` a `node_address_map` from each address to that name.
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
