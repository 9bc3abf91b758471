//! The link to the other instances: a task that listens, reconnects and reports gaps.
//!
//! A namespace has one channel for all its topics, so subscribing costs no round trip. An
//! instance's own messages come back through the channel too, so all instances see one order.
//!
//! The link counts as up only while the probes that this instance sends come back. That finds a
//! connection that died in silence, and a listener at another server than its publisher.

use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::registry::{Address, Registry};
use super::transport::{Listener, Transport};
use super::wire::{self, Packet};
use crate::extend::{log_error, log_info};
use crate::{Error, Result};

const PROBE_INTERVAL: Duration = Duration::from_secs(5);
/// How long connecting may take, and how long a probe may take to come back.
const PATIENCE: Duration = Duration::from_secs(5);
const RECONNECT_PAUSE: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Untried,
    Up,
    Down,
}

/// Its task starts on first use, and ends when this is dropped.
pub(super) struct Relay {
    link: Arc<Link>,
    task: OnceLock<JoinHandle<()>>,
}

struct Link {
    transport: Transport,
    namespace: String,
    registry: Arc<Registry>,
    status: watch::Sender<Status>,
}

impl Relay {
    pub(super) fn new(transport: Transport, namespace: String, registry: Arc<Registry>) -> Self {
        let link = Arc::new(Link {
            transport,
            namespace,
            registry,
            status: watch::Sender::new(Status::Untried),
        });
        let task = OnceLock::new();
        Self { link, task }
    }

    pub(super) fn transport(&self) -> &Transport {
        &self.link.transport
    }

    pub(super) async fn publish(&self, address: &Address, json: &str) -> Result<()> {
        // An instance without subscribers needs the probes too, to report what a failover lost.
        self.start();
        let (link, text) = (&self.link, wire::message(address, json));
        link.transport.send(&link.namespace, &text, false).await
    }

    /// Completes once the first try to connect has succeeded or failed.
    pub(super) async fn has_tried(&self) {
        self.start();
        let mut status = self.link.status.subscribe();
        // It cannot fail while `self` has the sender.
        let _ = status.wait_for(|&status| status != Status::Untried).await;
    }

    pub(super) fn is_down(&self) -> bool {
        *self.link.status.borrow() == Status::Down
    }

    fn start(&self) {
        let spawn = || tokio::spawn(Arc::clone(&self.link).keep_up());
        self.task.get_or_init(spawn);
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        if let Some(task) = self.task.get() {
            task.abort();
        }
    }
}

impl Link {
    /// Logs each new reason for which the link fails.
    async fn keep_up(self: Arc<Self>) {
        let mut logged = String::new();
        loop {
            let Err(cause) = self.follow().await;
            let cause = format!("{cause:#}");
            if self.change_to(Status::Down) || cause != logged {
                log_error(format_args!(
                    "topics have no link to the other instances, so subscribers miss messages: {cause}"
                ));
                logged = cause;
            }
            sleep(RECONNECT_PAUSE).await;
        }
    }

    /// Connects, and delivers messages until the link fails.
    async fn follow(&self) -> Result<Infallible> {
        let listener = timeout(PATIENCE, self.transport.listen(&self.namespace)).await;
        let mut reader = Reader {
            listener: listener.map_err(|_| late("no connection"))??,
            registry: &self.registry,
            has_logged: false,
        };
        loop {
            let was_down = *self.status.borrow() == Status::Down;
            // In a failover, the old primary took messages that listeners at the new one never got.
            let gap = was_down && self.transport.can_split();
            let id = format!("{:016x}", RandomState::new().hash_one(()));
            let probe = wire::probe(&id, gap);
            let sent = self.transport.send(&self.namespace, &probe, true);
            let echo = async { tokio::try_join!(sent, reader.deliver_until(Some(&id))) };
            let echo = timeout(PATIENCE, echo).await;
            echo.map_err(|_| late("a test message did not come back"))??;
            if self.change_to(Status::Up) && was_down {
                log_info(format_args!("topics have their link again"));
            }
            let meanwhile = timeout(PROBE_INTERVAL, reader.deliver_until(None));
            meanwhile.await.unwrap_or(Ok(()))?;
        }
    }

    /// Subscribers get a gap when the link breaks, and another when it is back, because what they
    /// loaded after the first may be out of date by then.
    fn change_to(&self, status: Status) -> bool {
        let before = self.status.send_replace(status);
        if before != status && before != Status::Untried {
            self.registry.report_gap();
        }
        before != status
    }
}

fn late(what: &str) -> Error {
    Error::internal(format!("{what} within {PATIENCE:?}"))
}

struct Reader<'a> {
    listener: Listener,
    registry: &'a Registry,
    has_logged: bool,
}

impl Reader<'_> {
    async fn deliver_until(&mut self, own_probe: Option<&str>) -> Result<()> {
        loop {
            match wire::parse(&self.listener.next().await?) {
                Some(Packet::Message(address, json)) => self.registry.deliver(&address, json),
                Some(Packet::Probe { id, .. }) if own_probe == Some(&id) => return Ok(()),
                Some(Packet::Probe { gap: true, .. }) => self.registry.report_gap(),
                Some(Packet::Probe { .. }) => {}
                None => {
                    if !std::mem::replace(&mut self.has_logged, true) {
                        log_error(format_args!(
                            "topics received a message in an unknown format, and report it as a gap"
                        ));
                    }
                    self.registry.report_gap();
                }
            }
            // A burst may be read from a buffer, without giving subscribers on this thread a turn.
            tokio::task::coop::consume_budget().await;
        }
    }
}
