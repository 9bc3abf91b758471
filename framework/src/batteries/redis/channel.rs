//! Publishing to one channel, and listening to it.
//!
//! In a cluster the channel is a sharded one. An ordinary channel's messages travel between the
//! nodes, which lose them in silence when their link breaks.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;

use futures_core::Stream;
use redis::aio::PubSubStream;
use redis::{Client, Msg, RedisResult};

use super::Redis;
use super::link::Link;
#[cfg(feature = "redis-sentinel")]
use super::sentinel::{POLL_INTERVAL, PrimaryConnection};
use super::target::{Resend, Target};
use crate::{Error, Result};

#[derive(Clone)]
pub(in crate::batteries) struct Channel {
    redis: Redis,
    publisher: Arc<Link>,
}

impl Channel {
    pub(in crate::batteries) fn new(redis: Redis) -> Self {
        let publisher = Link::new(redis.clone(), "publishing to topics answers 503");
        Self { redis, publisher }
    }

    /// A mistake in the settings.
    pub(in crate::batteries) fn problem(&self) -> Option<String> {
        self.redis.target.as_ref().err().cloned()
    }

    /// Whether two servers can both take messages for a moment, as they do in a failover.
    pub(in crate::batteries) fn can_split(&self) -> bool {
        !matches!(self.redis.target.as_deref(), Ok(Target::Server(_)))
    }

    /// A text that `may_repeat` is sent again if its connection turns out to have closed.
    #[allow(
        clippy::match_single_binding,
        clippy::match_wildcard_for_single_variants,
        reason = "the variants depend on the features"
    )]
    pub(in crate::batteries) async fn publish(
        &self,
        namespace: &str,
        text: &str,
        may_repeat: bool,
    ) -> Result<()> {
        let target = self.target()?;
        let mut call = redis::cmd(match target {
            #[cfg(feature = "redis-cluster")]
            Target::Cluster(_) => "SPUBLISH",
            _ => "PUBLISH",
        });
        call.arg(name(target, namespace)).arg(text);
        let resend = if may_repeat {
            Resend::Safe
        } else {
            Resend::Never
        };
        self.publisher.run(&call, resend).await
    }

    pub(in crate::batteries) async fn listen(&self, namespace: &str) -> Result<Listener> {
        #[cfg(feature = "tls")]
        super::target::choose_tls_provider();
        let target = self.target()?;
        let name = name(target, namespace);
        Ok(Listener(match target {
            Target::Server(client) => Source::Server(subscribe((**client).clone(), name).await?),
            #[cfg(feature = "redis-sentinel")]
            Target::Sentinels(sentinels) => {
                let open = |client| subscribe(client, name);
                Source::Primary(sentinels.connect(self.redis.timeout, open).await?)
            }
            #[cfg(feature = "redis-cluster")]
            Target::Cluster(client) => {
                let (sender, pushes) = tokio::sync::mpsc::unbounded_channel();
                let config = super::cluster::config(self.redis.timeout).set_push_sender(sender);
                let mut nodes = client.get_async_connection_with_config(config).await?;
                nodes.ssubscribe(name).await?;
                Source::Shard {
                    pushes,
                    _nodes: nodes,
                }
            }
        }))
    }

    fn target(&self) -> Result<&Target> {
        let target = self.redis.target.as_deref();
        target.map_err(|problem| Error::internal(problem.clone()))
    }
}

/// All databases of a server share its channels, so the name has the database's number.
fn name(target: &Target, namespace: &str) -> String {
    let database_of = |client: &Client| client.get_connection_info().redis_settings().db();
    let database = match target {
        Target::Server(client) => database_of(client),
        #[cfg(feature = "redis-sentinel")]
        Target::Sentinels(sentinels) => database_of(&sentinels.primary),
        #[cfg(feature = "redis-cluster")]
        Target::Cluster(_) => 0,
    };
    format!("linkroute:topics:{database}:{namespace}")
}

async fn subscribe(client: Client, name: String) -> RedisResult<PubSubStream> {
    let mut connection = client.get_async_pubsub().await?;
    connection.subscribe(name).await?;
    Ok(connection.into_on_message())
}

pub(in crate::batteries) struct Listener(Source);

enum Source {
    Server(PubSubStream),
    #[cfg(feature = "redis-sentinel")]
    Primary(PrimaryConnection<PubSubStream>),
    #[cfg(feature = "redis-cluster")]
    Shard {
        pushes: tokio::sync::mpsc::UnboundedReceiver<redis::PushInfo>,
        _nodes: redis::cluster_async::ClusterConnection,
    },
}

impl Listener {
    /// The next message. It fails as soon as one may have been lost. Cancelling it loses nothing.
    pub(in crate::batteries) async fn next(&mut self) -> Result<String> {
        let message = match &mut self.0 {
            Source::Server(messages) => next_of(messages).await,
            #[cfg(feature = "redis-sentinel")]
            Source::Primary(primary) => loop {
                if primary.is_replaced() {
                    return Err(Error::internal("Redis has a new primary"));
                }
                let next = tokio::time::timeout(POLL_INTERVAL, next_of(&mut primary.server));
                if let Ok(message) = next.await {
                    break message;
                }
            },
            // Any other push says that a connection has closed, or that the channel's slot has moved.
            #[cfg(feature = "redis-cluster")]
            Source::Shard { pushes, .. } => loop {
                match pushes.recv().await {
                    Some(push) if push.kind == redis::PushKind::SSubscribe => {}
                    push => break push.and_then(Msg::from_push_info),
                }
            },
        };
        let message = message.ok_or_else(|| Error::internal("Redis ended the subscription"))?;
        // Bytes that are not UTF-8 become the empty text, which is no valid message either.
        Ok(message.get_payload().unwrap_or_default())
    }
}

async fn next_of(messages: &mut PubSubStream) -> Option<Msg> {
    poll_fn(|cx| Pin::new(&mut *messages).poll_next(cx)).await
}
