//! Finding the primary through Redis Sentinel, and noticing when another takes its place.
//!
//! The `redis` crate's `SentinelClient` is not used, because its timeouts are fixed, one silent
//! Sentinel holds it up, and it believes the first answer even if that is out of date.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use redis::ConnectionAddr::{Tcp, TcpTls};
use redis::aio::ConnectionManager;
use redis::{Client, ErrorKind, RedisError, RedisResult};
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout_at};

use super::target::manage;

/// How often the Sentinels are asked whether the primary has changed.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(250);

pub(super) struct Sentinels {
    members: Vec<Sentinel>,
    /// The name under which they monitor the primary.
    service: String,
    /// The primary's credentials and database. Its address is a placeholder.
    pub(super) primary: Client,
}

struct Sentinel {
    client: Client,
    idle_connection: Mutex<Option<ConnectionManager>>,
}

struct Primary {
    /// Grows with each failover, so the highest is the newest.
    epoch: u64,
    address: (String, u16),
}

pub(super) struct PrimaryConnection<C = ConnectionManager> {
    pub(super) server: C,
    is_replaced: Arc<AtomicBool>,
}

impl<C> PrimaryConnection<C> {
    pub(super) fn is_replaced(&self) -> bool {
        self.is_replaced.load(Ordering::Relaxed)
    }
}

impl Sentinels {
    pub(super) fn new(
        sentinels: impl IntoIterator<Item = Client>,
        service: String,
        primary: Client,
    ) -> Result<Arc<Self>, String> {
        let members = sentinels.into_iter().map(|client| Sentinel {
            client,
            idle_connection: Mutex::default(),
        });
        let members: Vec<_> = members.collect();
        if members.is_empty() {
            return Err("the list of Redis Sentinels is empty".to_owned());
        }
        Ok(Arc::new(Self {
            members,
            service,
            primary,
        }))
    }

    /// The server's role needs no check: a replica refuses every load, change and count.
    pub(super) async fn connect<C, F: Future<Output = RedisResult<C>>>(
        self: &Arc<Self>,
        timeout: Duration,
        open: impl FnOnce(Client) -> F,
    ) -> RedisResult<PrimaryConnection<C>> {
        let primary = self.find_primary(timeout).await?;
        let settings = self.primary.get_connection_info().clone();
        let mut address = settings.addr().clone();
        if let Tcp(host, port) | TcpTls { host, port, .. } = &mut address {
            (*host, *port) = primary.address.clone();
        }
        let server = open(Client::open(settings.set_addr(address))?).await?;
        let is_replaced = Arc::default();
        tokio::spawn(Arc::clone(self).watch(primary, Arc::downgrade(&is_replaced), timeout));
        Ok(PrimaryConnection {
            server,
            is_replaced,
        })
    }

    /// A primary that was replaced while it was up goes on taking writes for some seconds, and then
    /// discards them. So this polls the Sentinels for a new primary, until the connection is
    /// dropped.
    async fn watch(
        self: Arc<Self>,
        current: Primary,
        is_replaced: Weak<AtomicBool>,
        timeout: Duration,
    ) {
        loop {
            sleep(POLL_INTERVAL).await;
            let Some(is_replaced) = is_replaced.upgrade() else {
                return;
            };
            if let Ok(found) = self.find_primary(timeout).await
                && found.epoch > current.epoch
                && found.address != current.address
            {
                return is_replaced.store(true, Ordering::Relaxed);
            }
        }
    }

    /// Asks all Sentinels at once, and takes the newest answer.
    async fn find_primary(self: &Arc<Self>, timeout: Duration) -> RedisResult<Primary> {
        let mut questions = JoinSet::new();
        for index in 0..self.members.len() {
            let this = Arc::clone(self);
            questions.spawn(async move { this.members[index].ask(&this.service, timeout).await });
        }
        let mut deadline = Instant::now() + timeout;
        let (mut answers, mut cause) = (Vec::new(), "no answer".to_owned());
        while let Ok(Some(Ok(answer))) = timeout_at(deadline, questions.join_next()).await {
            match answer {
                Ok(primary) => {
                    answers.push(primary);
                    // A silent Sentinel must not use up the time of the call.
                    deadline = deadline.min(Instant::now() + timeout / 4);
                }
                Err(error) => cause = error.to_string(),
            }
        }
        let newest = answers.into_iter().max_by_key(|primary| primary.epoch);
        newest.ok_or_else(|| {
            let detail = format!("`{}`: {cause}", self.service);
            (ErrorKind::Client, "no Sentinel named the primary", detail).into()
        })
    }
}

impl Sentinel {
    /// The connection is kept only after an answer, so a broken or silent one is not used twice.
    async fn ask(&self, service: &str, timeout: Duration) -> RedisResult<Primary> {
        let idle = self.idle_connection.lock().await.take();
        let mut connection = match idle {
            Some(connection) => connection,
            None => manage(self.client.clone(), timeout).await?,
        };
        // During a failover, the address in the first reply changes later than that in the second.
        let mut question = redis::pipe();
        question.cmd("SENTINEL").arg("MASTER").arg(service);
        question
            .cmd("SENTINEL")
            .arg("GET-MASTER-ADDR-BY-NAME")
            .arg(service);
        let (state, address): (HashMap<String, String>, _) =
            question.query_async(&mut connection).await?;
        *self.idle_connection.lock().await = Some(connection);
        let epoch = state.get("config-epoch").and_then(|text| text.parse().ok());
        let epoch = epoch.ok_or_else(|| RedisError::from((ErrorKind::Parse, "no config-epoch")))?;
        Ok(Primary { epoch, address })
    }
}
