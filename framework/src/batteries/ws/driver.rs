//! The owner of a connection, which keeps it alive and ends it properly whatever the holder of the
//! [`Socket`] is doing.

use std::future::{pending, poll_fn};
use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use hyper::upgrade::Upgraded;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tungstenite::protocol::Role;

use super::activity::Activity;
use super::connection::Connection;
use super::link::Link;
use super::settings::Settings;
use super::turn::Turn;
use super::wire::{Ending, Stop, Wire};
use super::woken::when_woken;
use super::{Close, Sender, Socket};

const SEND_QUEUE: usize = 16;
/// How long a closing connection waits for a silent peer when there is no reason for patience: the
/// server is stopping, or the peer has sent its own close.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);
/// How many silences' worth of time a peer gets to answer a close while it goes on sending.
const MAX_CLOSE_EXTENSION: u32 = 5;

pub(super) struct Driver {
    link: Arc<Link>,
    activity: Activity,
    ping_interval: Duration,
}

impl Driver {
    pub(super) fn new(
        upgraded: Upgraded,
        role: Role,
        settings: &Settings,
        protocol: Option<String>,
    ) -> (Self, Socket) {
        let activity = Activity::new();
        let connection = Connection::new(upgraded, role, settings.max_message_size, &activity);
        let (sender, queue) = mpsc::channel(SEND_QUEUE);
        let turn = Arc::<Turn>::default();
        let wire = Wire::new(connection, queue, Arc::clone(&turn).into());
        let link = Arc::new(Link::new(wire, turn));
        let socket = Socket {
            link: Arc::clone(&link),
            sender: Sender(sender),
            handler: None,
            protocol,
            sink: None,
        };
        let driver = Self {
            link,
            activity,
            ping_interval: settings.ping_interval,
        };
        (driver, socket)
    }

    /// Completes when the [`Socket`] has been dropped.
    pub(super) fn abandoned(&self) -> impl Future<Output = ()> + use<> {
        let link = Arc::clone(&self.link);
        async move { link.abandoned().await }
    }

    /// Carries messages until either side closes or `finished` completes, and returns the spent
    /// connection. Once `hurry` has completed, a silent peer is not waited for.
    pub(super) async fn run(
        self,
        finished: impl Future<Output = Close>,
        hurry: impl Future<Output = ()>,
    ) -> Option<Connection> {
        let mut out_of_time = pin!(when_woken(async {
            hurry.await;
            self.activity.silence(CLOSE_TIMEOUT).await;
        }));
        let ending = tokio::select! {
            ending = self.carry(finished) => ending,
            () = &mut out_of_time => Ending::Lost(""),
        };
        let mut connection = self.link.end(match &ending {
            Ending::Closing(close) | Ending::ByPeer(close) => close.clone(),
            Ending::Lost(reason) => Close::new(Close::LOST, reason),
        })?;
        if matches!(ending, Ending::Lost(_)) {
            return Some(connection);
        }
        // The peer may have much to read before it sees our close, and closing the socket while it
        // still sends would destroy that.
        let patience = self.ping_interval.saturating_mul(2).max(CLOSE_TIMEOUT);
        tokio::select! {
            _peer_may_be_gone = say_goodbye(&mut connection, ending) => {}
            () = self.activity.silence(patience) => {}
            () = sleep(patience.saturating_mul(MAX_CLOSE_EXTENSION)) => {}
            () = out_of_time => {}
        }
        Some(connection)
    }

    async fn carry(&self, finished: impl Future<Output = Close>) -> Ending {
        let mut finishing = pin!(when_woken(async {
            let close = finished.await;
            self.link.update(|wire| wire.finish(close));
            pending::<()>().await;
        }));
        let mut unanswered = pin!(when_woken(self.ping_until_unanswered()));
        poll_fn(|cx| {
            let _never_ready = finishing.as_mut().poll(cx);
            match self.link.exchange(cx) {
                Stop::Ended(ending) => Poll::Ready(ending),
                // The answer to a ping may be among what is still unread.
                Stop::Paused => Poll::Pending,
                Stop::CaughtUp => (unanswered.as_mut().poll(cx))
                    .map(|()| Ending::Lost("the peer did not answer a ping")),
            }
        })
        .await
    }

    async fn ping_until_unanswered(&self) {
        loop {
            self.activity.silence(self.ping_interval).await;
            let last_sign = self.activity.last();
            self.link.update(Wire::ping);
            sleep(self.ping_interval).await;
            if self.activity.last() == last_sign {
                return;
            }
        }
    }
}

/// A socket must not wait for a driver that has been cancelled, as when its runtime stops.
impl Drop for Driver {
    fn drop(&mut self) {
        self.link.end(Close::new(Close::LOST, ""));
    }
}

async fn say_goodbye(connection: &mut Connection, ending: Ending) -> io::Result<()> {
    let peer_has_closed = match ending {
        Ending::Closing(close) => connection.close(&close).await?,
        Ending::ByPeer(close) => connection.close(&close).await.map(|_| true)?,
        Ending::Lost(_) => return Ok(()),
    };
    // Closing a socket with unread input resets it, and the peer may then lose the close frame.
    let discard = connection.discard_input();
    if peer_has_closed {
        let _nothing_is_at_stake = timeout(CLOSE_TIMEOUT, discard).await;
        return Ok(());
    }
    discard.await
}
