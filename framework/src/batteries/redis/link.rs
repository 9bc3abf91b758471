//! Keeps requests from waiting for a Redis that is down.
//!
//! The `redis` crate's managers replace a connection that has closed. They keep one that has gone
//! silent or leads to a demoted primary, and each call would then wait or fail. So after a failure,
//! calls fail at once while a background task makes a new manager.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use redis::{Cmd, FromRedisValue, RedisError};
use tokio::sync::OnceCell;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, timeout};

use super::Redis;
use super::target::{Connection, Resend, Target};
use crate::extend::{log_error, log_info};
use crate::{Error, Result};

/// The time between two tries to reconnect.
const PAUSE: Duration = Duration::from_millis(250);

/// A cluster that has lost one shard still answers some calls, so it counts as recovered only after
/// this long without a failure.
const CLUSTER_RECOVERY: Duration = Duration::from_secs(5);

/// A full Redis refuses call after call, so refusals are logged at most this often.
const REFUSAL_LOG_INTERVAL: Duration = Duration::from_mins(1);

pub(in crate::batteries) struct Link {
    redis: Redis,
    /// What an outage means for the app, for the log.
    consequence: &'static str,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The first call that finds it empty connects, and concurrent ones wait for that.
    connection: Arc<OnceCell<Connection>>,
    reconnecting: Option<JoinHandle<()>>,
    /// Set from the log line about an outage to the one about its end.
    last_failure: Option<Instant>,
    refusal_logged: Option<Instant>,
}

impl State {
    fn is_reconnecting(&self) -> bool {
        let task = self.reconnecting.as_ref();
        task.is_some_and(|task| !task.is_finished())
    }

    fn has_cluster(&self) -> bool {
        self.connection.get().is_some_and(Connection::is_cluster)
    }
}

impl Link {
    pub(in crate::batteries) fn new(redis: Redis, consequence: &'static str) -> Arc<Self> {
        Arc::new(Self {
            redis,
            consequence,
            state: Mutex::default(),
        })
    }

    #[cfg(any(feature = "sessions", feature = "rate-limit"))]
    pub(in crate::batteries) fn describe(&self, description: &mut crate::Description) {
        if let Err(problem) = &self.redis.target {
            description.problem(problem);
        }
    }

    pub(in crate::batteries) async fn run<T: FromRedisValue>(
        self: &Arc<Self>,
        call: &Cmd,
        resend: Resend,
    ) -> Result<T> {
        let target = self.redis.target.as_ref();
        let target = target.map_err(|problem| Error::internal(problem.clone()))?;
        let (current, limit) = (self.connection()?, self.redis.timeout);
        let answer = Box::pin(async {
            let connect = || Box::pin(target.connect(limit));
            let connection = current.get_or_try_init(connect).await?;
            connection.run(call, resend).await
        });
        let cause = match timeout(limit, answer).await {
            Ok(Ok(answer)) => {
                self.answered();
                return T::from_redis_value(answer).map_err(|cause| self.refused(&cause));
            }
            Ok(Err(cause)) => match current.get() {
                Some(node) if cause.redirect_node().is_some() && !node.is_cluster() => {
                    return Err(
                        self.refused(&"it is part of a cluster; use a `redis+cluster://` URL")
                    );
                }
                Some(_) if is_refusal(&cause) => return Err(self.refused(&cause)),
                _ => cause.to_string(),
            },
            Err(_) => format!("no answer in {limit:?}"),
        };
        self.failed(target, &current, &cause);
        Err(Error::service_unavailable(format!("Redis: {cause}")))
    }

    fn connection(&self) -> Result<Arc<OnceCell<Connection>>> {
        let mut state = self.state();
        if state.is_reconnecting() && !state.connection.initialized() {
            return Err(Error::service_unavailable("Redis is unavailable"));
        }
        if state.connection.get().is_some_and(Connection::is_outdated) {
            state.connection = Arc::default();
        }
        Ok(Arc::clone(&state.connection))
    }

    fn answered(&self) {
        let mut state = self.state();
        let has_cluster = state.has_cluster();
        let is_over = |time: &mut Instant| !has_cluster || time.elapsed() >= CLUSTER_RECOVERY;
        if state.last_failure.take_if(is_over).is_some() {
            log_info(format_args!("Redis answers again"));
        }
    }

    /// Fails one call, and leaves the connection to the others.
    fn refused(&self, cause: &dyn fmt::Display) -> Error {
        let logged = &mut self.state().refusal_logged;
        if logged.is_none_or(|time| time.elapsed() >= REFUSAL_LOG_INTERVAL) {
            *logged = Some(Instant::now());
            let consequence = self.consequence;
            log_error(format_args!(
                "Redis refused a call, and for such calls {consequence}: {cause}"
            ));
        }
        Error::service_unavailable(format!("Redis: {cause}"))
    }

    fn failed(
        self: &Arc<Self>,
        target: &Arc<Target>,
        used: &Arc<OnceCell<Connection>>,
        cause: &str,
    ) {
        let mut state = self.state();
        // A late failure of an old connection says nothing about its successor.
        if !Arc::ptr_eq(used, &state.connection) {
            return;
        }
        if !state.is_reconnecting() {
            // A cluster's connection stays in use, because its other shards may still answer.
            if !state.has_cluster() {
                state.connection = Arc::default();
            }
            let reconnect = Self::reconnect(Arc::downgrade(self), Arc::clone(target), cause.into());
            state.reconnecting = Some(tokio::spawn(reconnect));
        }
        if state.last_failure.replace(Instant::now()).is_none() {
            let consequence = self.consequence;
            log_error(format_args!(
                "Redis failed, and until it is back {consequence}: {cause}"
            ));
        }
    }

    /// Logs each new reason for which a try fails.
    async fn reconnect(this: Weak<Self>, target: Arc<Target>, mut logged: String) {
        loop {
            sleep(PAUSE).await;
            let Some(this) = this.upgrade() else { return };
            let attempt = target.connect(this.redis.timeout).await;
            let cause = attempt.as_ref().err().map(ToString::to_string);
            this.state().connection = Arc::new(OnceCell::new_with(attempt.ok()));
            let Some(cause) = cause else { return };
            if cause != logged {
                log_error(format_args!("connecting to Redis failed: {cause}"));
                logged = cause;
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Whether Redis answered with an error that says nothing against the connection, as when it is full.
fn is_refusal(error: &RedisError) -> bool {
    // These come during or after a failover, when a new connection may find the new primary.
    // Before version 7, Redis wraps the code of a script's error in a text of its own.
    let text = error.to_string().to_ascii_uppercase();
    let is_failover = ["READONLY", "MASTERDOWN", "CLUSTERDOWN", "MOVED"]
        .iter()
        .any(|code| text.contains(code));
    error.code().is_some() && !is_failover
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.redis.fmt(f)
    }
}
