//! The three ways in which Redis is deployed, behind one kind of connection.

use std::time::Duration;

use redis::aio::{ConnectionManager, ConnectionManagerConfig};
use redis::{Client, Cmd, RedisError, RedisResult, Value};

#[cfg(feature = "redis-cluster")]
use super::cluster;
#[cfg(feature = "redis-sentinel")]
use super::sentinel::{PrimaryConnection, Sentinels};

pub(super) enum Target {
    Server(Box<Client>),
    #[cfg(feature = "redis-sentinel")]
    Sentinels(std::sync::Arc<Sentinels>),
    #[cfg(feature = "redis-cluster")]
    Cluster(Box<redis::cluster::ClusterClient>),
}

pub(super) enum Connection {
    Server(ConnectionManager),
    #[cfg(feature = "redis-sentinel")]
    Primary(PrimaryConnection),
    #[cfg(feature = "redis-cluster")]
    Cluster(redis::cluster_async::ClusterConnection),
}

/// Whether a call may be sent again when its connection turns out to have closed.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::batteries) enum Resend {
    Safe,
    #[cfg(any(feature = "sessions", feature = "topics"))]
    Never,
}

impl Resend {
    pub(super) fn is_due_after(self, error: &RedisError) -> bool {
        self == Self::Safe && error.is_connection_dropped()
    }
}

impl Target {
    /// `timeout` bounds each step, such as reaching one node of a cluster.
    pub(super) async fn connect(&self, timeout: Duration) -> RedisResult<Connection> {
        #[cfg(feature = "tls")]
        choose_tls_provider();
        Ok(match self {
            Self::Server(client) => Connection::Server(manage((**client).clone(), timeout).await?),
            #[cfg(feature = "redis-sentinel")]
            Self::Sentinels(sentinels) => {
                let open = |client| manage(client, timeout);
                Connection::Primary(sentinels.connect(timeout, open).await?)
            }
            #[cfg(feature = "redis-cluster")]
            Self::Cluster(client) => {
                let config = cluster::config(timeout);
                Connection::Cluster(client.get_async_connection_with_config(config).await?)
            }
        })
    }
}

#[allow(
    clippy::match_single_binding,
    clippy::match_wildcard_for_single_variants,
    reason = "the variants depend on the features"
)]
impl Connection {
    pub(super) async fn run(&self, call: &Cmd, resend: Resend) -> RedisResult<Value> {
        match self {
            Self::Server(server) => run_on(server.clone(), call, resend).await,
            #[cfg(feature = "redis-sentinel")]
            Self::Primary(primary) => run_on(primary.server.clone(), call, resend).await,
            #[cfg(feature = "redis-cluster")]
            Self::Cluster(nodes) => cluster::run(&mut nodes.clone(), call, resend).await,
        }
    }

    /// Whether Sentinel has chosen another primary since this connection was made.
    pub(super) fn is_outdated(&self) -> bool {
        match self {
            #[cfg(feature = "redis-sentinel")]
            Self::Primary(primary) => primary.is_replaced(),
            _ => false,
        }
    }

    pub(super) fn is_cluster(&self) -> bool {
        match self {
            #[cfg(feature = "redis-cluster")]
            Self::Cluster(_) => true,
            _ => false,
        }
    }
}

async fn run_on(mut server: ConnectionManager, call: &Cmd, resend: Resend) -> RedisResult<Value> {
    match call.query_async(&mut server).await {
        // Redis restarted, or closed an idle connection, and the manager is reconnecting.
        Err(error) if resend.is_due_after(&error) => call.query_async(&mut server).await,
        answer => answer,
    }
}

/// The manager tries once, so that a call learns why it cannot connect before its time is up.
pub(super) async fn manage(client: Client, timeout: Duration) -> RedisResult<ConnectionManager> {
    let config = ConnectionManagerConfig::new()
        .set_number_of_retries(0)
        .set_connection_timeout(Some(timeout))
        .set_response_timeout(None);
    ConnectionManager::new_with_config(client, config).await
}

/// The `redis` crate uses rustls's default provider. With two compiled in, as when another crate
/// turns on `ring`, rustls has no default and panics. This runs only on connecting, so that the
/// app's `main` can install its own choice first.
#[cfg(feature = "tls")]
pub(super) fn choose_tls_provider() {
    use tokio_rustls::rustls::crypto::{CryptoProvider, aws_lc_rs};

    if CryptoProvider::get_default().is_none() {
        // This fails only if another thread has just installed one.
        let _ = aws_lc_rs::default_provider().install_default();
    }
}
