//! Redis and `PostgreSQL` as the same thing: a channel for text, which all instances hear.

#[cfg(feature = "postgres")]
use super::postgres;
use crate::Result;
#[cfg(feature = "redis")]
use crate::batteries::redis;

#[derive(Clone)]
pub(super) enum Transport {
    #[cfg(feature = "redis")]
    Redis(redis::Channel),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::PgPool),
}

impl Transport {
    /// A mistake in the settings.
    pub(super) fn problem(&self) -> Option<String> {
        match self {
            #[cfg(feature = "redis")]
            Self::Redis(channel) => channel.problem(),
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => None,
        }
    }

    /// Whether a message can be accepted by a server that others have stopped listening to.
    pub(super) fn can_split(&self) -> bool {
        match self {
            #[cfg(feature = "redis")]
            Self::Redis(channel) => channel.can_split(),
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => false,
        }
    }

    #[cfg_attr(
        not(feature = "redis"),
        allow(unused_variables, reason = "the pool tests its connections")
    )]
    pub(super) async fn send(&self, namespace: &str, text: &str, may_repeat: bool) -> Result<()> {
        match self {
            #[cfg(feature = "redis")]
            Self::Redis(channel) => channel.publish(namespace, text, may_repeat).await,
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => postgres::notify(pool, namespace, text).await,
        }
    }

    pub(super) async fn listen(&self, namespace: &str) -> Result<Listener> {
        Ok(match self {
            #[cfg(feature = "redis")]
            Self::Redis(channel) => Listener::Redis(channel.listen(namespace).await?),
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => Listener::Postgres(postgres::listen(pool, namespace).await?),
        })
    }
}

pub(super) enum Listener {
    #[cfg(feature = "redis")]
    Redis(redis::Listener),
    #[cfg(feature = "postgres")]
    Postgres(Box<sqlx::postgres::PgListener>),
}

impl Listener {
    /// The next text. It fails as soon as one may have been lost. Cancelling it loses nothing.
    pub(super) async fn next(&mut self) -> Result<String> {
        match self {
            #[cfg(feature = "redis")]
            Self::Redis(listener) => listener.next().await,
            #[cfg(feature = "postgres")]
            Self::Postgres(listener) => postgres::next(listener).await,
        }
    }
}
