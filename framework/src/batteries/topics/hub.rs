use std::fmt::{self, Display};
use std::sync::Arc;

use tokio::task::coop::consume_budget;

use super::registry::Registry;
use super::{Gap, Subscription, TopicMessage};
#[cfg(any(feature = "postgres", feature = "redis"))]
use super::{relay::Relay, transport::Transport};
use crate::{Error, Result, Shutdown, StatusCode};

/// The most bytes in a message. Redis drops a listener that is a few more of these behind.
const MAX_MESSAGE: usize = 1 << 20;

/// Carries messages from publishers to subscribers. Clones are the same hub.
///
/// Give it to [`App::state`](crate::App::state), and handlers reach it as [`Topics`](super::Topics).
/// Code outside a handler uses a clone.
///
/// ```
/// use linkroute::topics::{Hub, TopicMessage};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Price(u32);
///
/// impl TopicMessage for Price {
///     const KIND: &str = "price";
/// }
///
/// #[tokio::main]
/// async fn main() -> linkroute::Result<()> {
///     let hub = Hub::memory();
///     let mut prices = hub.subscribe::<Price>("tea", None).await?;
///     hub.publish("tea", &Price(3)).await?;
///     assert_eq!(prices.recv().await.unwrap()?.0, 3);
///     Ok(())
/// }
/// ```
#[derive(Clone, Default)]
#[must_use = "give it to `App::state`"]
pub struct Hub {
    registry: Arc<Registry>,
    #[cfg(any(feature = "postgres", feature = "redis"))]
    relay: Option<Arc<Relay>>,
}

impl Hub {
    /// A hub for this process alone. It is the default.
    pub fn memory() -> Self {
        Self::default()
    }

    /// A hub for all instances that use this Redis, given as a URL or a [`Redis`](crate::Redis).
    ///
    /// It connects on first use, and again after a failure. A malformed URL is a start-up error. A
    /// cluster needs Redis 7.
    #[cfg(feature = "redis")]
    pub fn redis(redis: impl Into<crate::Redis>) -> Self {
        let channel = crate::batteries::redis::Channel::new(redis.into());
        Self::across(Transport::Redis(channel), "default".to_owned())
    }

    /// A hub for all instances that use this database and schema, by `LISTEN` and `NOTIFY`.
    ///
    /// It publishes through `pool`, and on first use opens one more connection with the pool's
    /// options, to listen. That does not work through `PgBouncer` in transaction mode.
    #[cfg(feature = "postgres")]
    pub fn postgres(pool: sqlx::PgPool) -> Self {
        Self::across(Transport::Postgres(pool), "default".to_owned())
    }

    /// Keeps these topics apart from those of other apps in the same database. The default is
    /// `default`. It changes nothing for a hub in memory.
    #[cfg(any(feature = "postgres", feature = "redis"))]
    pub fn namespace(self, name: impl Into<String>) -> Self {
        match &self.relay {
            Some(relay) => Self::across(relay.transport().clone(), name.into()),
            None => self,
        }
    }

    /// Sends a message, as [`Topics::publish`](super::Topics::publish) does.
    ///
    /// # Errors
    ///
    /// Those of `Topics::publish`, and a 500 if another type has `T`'s kind.
    pub fn publish<T: TopicMessage>(
        &self,
        topic: impl Display,
        message: &T,
    ) -> impl Future<Output = Result<()>> + Send {
        self.publish_to(topic.to_string(), message)
    }

    /// Subscribes, as [`Topics::subscribe`](super::Topics::subscribe) does.
    ///
    /// In a background task, `until` is `tasks.shutdown()`, so that the subscription ends when the
    /// server stops. In a program without a server it is `None`.
    ///
    /// # Errors
    ///
    /// A 500 if another type has `T`'s kind.
    pub fn subscribe<T: TopicMessage>(
        &self,
        topic: impl Display,
        until: impl Into<Option<Shutdown>>,
    ) -> impl Future<Output = Result<Subscription<T>>> + Send {
        let (topic, until) = (topic.to_string(), until.into());
        async move {
            self.check::<T>().map_err(Error::internal)?;
            Ok(self.join(topic, until, false).await)
        }
    }

    /// How many topics have subscribers in this process. No other topic takes any memory.
    #[must_use]
    pub fn topic_count(&self) -> usize {
        self.registry.topic_count()
    }

    #[cfg(any(feature = "postgres", feature = "redis"))]
    fn across(transport: Transport, namespace: String) -> Self {
        let registry = Arc::default();
        let relay = Relay::new(transport, namespace, Arc::clone(&registry));
        Self {
            registry,
            relay: Some(Arc::new(relay)),
        }
    }

    /// Says why this hub cannot carry a `T`, if it cannot.
    pub(super) fn check<T: TopicMessage>(&self) -> Result<(), String> {
        #[cfg(any(feature = "postgres", feature = "redis"))]
        if let Some(problem) = (self.relay.as_ref()).and_then(|relay| relay.transport().problem()) {
            return Err(problem);
        }
        self.registry.claim::<T>()
    }

    async fn publish_to<T: TopicMessage>(&self, topic: String, message: &T) -> Result<()> {
        self.check::<T>().map_err(Error::internal)?;
        let (address, json) = ((T::KIND.to_owned(), topic), serde_json::to_string(message)?);
        check_size(json.len() + address.1.len(), MAX_MESSAGE)?;
        #[cfg(any(feature = "postgres", feature = "redis"))]
        if let Some(relay) = &self.relay {
            return Box::pin(relay.publish(&address, &json)).await;
        }
        self.registry.deliver(&address, &json);
        // A loop that publishes must let subscribers on its thread run, or they would all lag.
        consume_budget().await;
        Ok(())
    }

    /// Subscribes to a checked `T`.
    #[allow(clippy::unused_async, reason = "only some features wait")]
    pub(super) async fn join<T: TopicMessage>(
        &self,
        topic: String,
        until: Option<Shutdown>,
        starts_with_gap: bool,
    ) -> Subscription<T> {
        #[cfg(any(feature = "postgres", feature = "redis"))]
        if let Some(relay) = &self.relay {
            relay.has_tried().await;
        }
        let member = self.registry.join(topic);
        // Asked after joining, so a link that breaks in between is reported here or by the relay.
        #[cfg(any(feature = "postgres", feature = "redis"))]
        let starts_with_gap = starts_with_gap || self.relay.as_deref().is_some_and(Relay::is_down);
        if starts_with_gap {
            member.inbox.push(Err(Gap));
        }
        Subscription::new(member, self.clone(), until)
    }
}

pub(super) fn check_size(size: usize, limit: usize) -> Result<()> {
    if size <= limit {
        return Ok(());
    }
    let message = format!("the message takes {size} bytes, and at most {limit} can be published");
    Err(Error::new(StatusCode::PAYLOAD_TOO_LARGE, message))
}

impl fmt::Debug for Hub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hub").finish_non_exhaustive()
    }
}
