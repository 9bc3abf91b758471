//! The connection to Redis that sessions and rate limits use. It never keeps a request waiting long.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Client, FromRedisValue, RedisResult, ScriptInvocation};
use tokio::time::{Instant, timeout};

use crate::{Description, Error, Result, report};

/// The most that one call may take, with connecting.
const PATIENCE: Duration = Duration::from_secs(1);

/// After a failure, calls fail at once for this long. Then one of them tries again.
const PAUSE: Duration = Duration::from_secs(1);

pub(crate) struct RedisLink {
    /// The error is a problem with the URL.
    client: Result<Client, String>,
    /// What an outage means for the app, for the log.
    meanwhile: &'static str,
    /// Locked while connecting, so that concurrent requests open one connection between them.
    connecting: tokio::sync::Mutex<()>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    connection: Option<MultiplexedConnection>,
    /// Counts connections, so that a late failure of an old one does not close its successor.
    generation: u64,
    paused_until: Option<Instant>,
}

/// Whether a call may be sent again when its connection turns out to have closed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Repeat {
    Harmless,
    #[cfg(feature = "sessions")]
    Never,
}

impl RedisLink {
    pub(crate) fn new(url: &str, meanwhile: &'static str) -> Self {
        Self {
            // The URL is not quoted, for it may hold a password.
            client: Client::open(url.trim()).map_err(|cause| {
                format!("the Redis URL is not one such as `redis://host:6379`: {cause}")
            }),
            meanwhile,
            connecting: tokio::sync::Mutex::default(),
            state: Mutex::default(),
        }
    }

    pub(crate) fn describe(&self, description: &mut Description) {
        if let Err(problem) = &self.client {
            description.problem(problem);
        }
    }

    pub(crate) async fn run<T: FromRedisValue>(
        &self,
        call: &ScriptInvocation<'_>,
        repeat: Repeat,
    ) -> Result<T> {
        let client = self.client.as_ref();
        let client = client.map_err(|problem| Error::internal(problem.clone()))?;
        if self.is_paused() {
            return Err(Error::service_unavailable("Redis is unavailable"));
        }
        let cause = match timeout(PATIENCE, Box::pin(self.send(client, call, repeat))).await {
            Ok(Ok(answer)) => {
                if self.state().paused_until.take().is_some() {
                    report::info(format_args!("Redis answers again"));
                }
                return Ok(answer);
            }
            Ok(Err(cause)) => cause.to_string(),
            Err(_) => format!("no answer in {PATIENCE:?}"),
        };
        let was_up = {
            let mut state = self.state();
            // Even one that still answers goes: after a failover it leads to a read-only replica.
            state.connection = None;
            state.paused_until.replace(Instant::now() + PAUSE).is_none()
        };
        if was_up {
            let meanwhile = self.meanwhile;
            report::error(format_args!(
                "Redis failed, and until it is back {meanwhile}: {cause}"
            ));
        }
        Err(Error::service_unavailable(format!("Redis: {cause}")))
    }

    /// The caller that finds the pause over extends it, and so is the only one to wait for Redis.
    fn is_paused(&self) -> bool {
        match &mut self.state().paused_until {
            Some(end) if Instant::now() < *end => true,
            Some(end) => {
                *end = Instant::now() + PATIENCE;
                false
            }
            None => false,
        }
    }

    async fn send<T: FromRedisValue>(
        &self,
        client: &Client,
        call: &ScriptInvocation<'_>,
        repeat: Repeat,
    ) -> RedisResult<T> {
        let (mut connection, generation) = self.connection(client, None).await?;
        match call.invoke_async(&mut connection).await {
            // Redis restarted, or closed an idle connection, since the last call.
            Err(cause) if cause.is_io_error() && repeat == Repeat::Harmless => {}
            answer => return answer,
        }
        let (mut connection, _) = self.connection(client, Some(generation)).await?;
        call.invoke_async(&mut connection).await
    }

    async fn connection(
        &self,
        client: &Client,
        broken: Option<u64>,
    ) -> RedisResult<(MultiplexedConnection, u64)> {
        let open = || {
            let state = self.state();
            let usable = Some(state.generation) != broken;
            let connection = state.connection.clone().filter(|_| usable)?;
            Some((connection, state.generation))
        };
        if let Some(open) = open() {
            return Ok(open);
        }
        let _alone = self.connecting.lock().await;
        if let Some(opened_meanwhile) = open() {
            return Ok(opened_meanwhile);
        }
        let config = AsyncConnectionConfig::new()
            .set_connection_timeout(None)
            .set_response_timeout(None);
        let connecting = client.get_multiplexed_async_connection_with_config(&config);
        let connection = connecting.await?;
        let mut state = self.state();
        state.generation += 1;
        state.connection = Some(connection.clone());
        Ok((connection, state.generation))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for RedisLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisLink").finish_non_exhaustive()
    }
}
