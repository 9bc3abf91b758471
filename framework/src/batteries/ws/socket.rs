use std::fmt;
use std::future::poll_fn;

use tokio::sync::mpsc;
use tokio_util::sync::PollSender;

use super::feed::Feed;
use super::inbox::Inbox;
use super::{Close, Message};

/// An open WebSocket connection, in a handler or in a test.
///
/// Pings are sent and answered, and the connection closes at shutdown, whatever its holder is
/// waiting for. [`recv`](Self::recv) and [`closed`](Self::closed) are safe to use in `select!`.
///
/// It is also a `Stream` and a `Sink` of messages, so `futures::StreamExt::split` gives its two halves.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::ws::{Message, Socket};
/// use tokio::sync::broadcast;
///
/// async fn relay(mut socket: Socket, room: broadcast::Sender<Message>) -> Result<()> {
///     let mut others = room.subscribe();
///     loop {
///         tokio::select! {
///             heard = others.recv() => socket.send(heard?).await?,
///             said = socket.recv() => match said {
///                 Some(message) => drop(room.send(message)),
///                 None => return Ok(()),
///             },
///         }
///     }
/// }
/// ```
#[derive(Debug)]
pub struct Socket {
    pub(super) inbox: Inbox,
    pub(super) sender: Sender,
    pub(super) protocol: Option<String>,
    /// Made when it is first used as a `Sink`.
    pub(super) sink: Option<Box<PollSender<Outgoing>>>,
}

impl Socket {
    /// The next message, or `None` once the connection has ended, for whatever reason.
    pub async fn recv(&mut self) -> Option<Message> {
        poll_fn(|cx| self.inbox.poll_recv(cx)).await
    }

    /// Queues a message. It waits while the peer is 16 messages behind.
    ///
    /// # Errors
    ///
    /// When the connection has ended. Passing that on with `?` logs nothing.
    pub async fn send(&self, message: impl Into<Message>) -> Result<(), Closed> {
        self.sender.send(message).await
    }

    /// Closes the connection after the messages queued so far, as [`Sender::close`] does.
    pub async fn close(&self, code: u16, reason: &str) {
        self.sender.close(code, reason).await;
    }

    /// Discards incoming messages until the connection has ended, and says why it did.
    pub async fn closed(&mut self) -> Close {
        while self.recv().await.is_some() {}
        self.inbox.ending()
    }

    /// A handle with which other tasks send on this connection.
    #[must_use]
    pub fn sender(&self) -> Sender {
        self.sender.clone()
    }

    /// The subprotocol that the handshake chose.
    #[must_use]
    pub fn protocol(&self) -> Option<&str> {
        self.protocol.as_deref()
    }
}

/// The sending side of a [`Socket`]. It does not keep the connection open.
///
/// ```
/// use linkroute::ws::Socket;
///
/// fn greet_from_another_task(socket: &Socket) {
///     let sender = socket.sender();
///     tokio::spawn(async move { sender.send("welcome").await });
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Sender(pub(super) mpsc::Sender<Outgoing>);

#[derive(Debug)]
pub(super) enum Outgoing {
    Message(Message),
    Feed(Feed),
    Close(Close),
}

impl Sender {
    /// Queues a message. It waits while the peer is 16 messages behind.
    ///
    /// # Errors
    ///
    /// When the connection has ended.
    pub async fn send(&self, message: impl Into<Message>) -> Result<(), Closed> {
        let message = Outgoing::Message(message.into());
        self.0.send(message).await.map_err(|_| Closed)
    }

    /// Closes the connection after the messages queued so far.
    ///
    /// An app's own codes are 4000 to 4999, and one that may not be sent becomes 1011. The reason
    /// is cut to the 123 bytes that fit.
    pub async fn close(&self, code: u16, reason: &str) {
        let is_valid = Close::is_valid_code(code);
        let close = Close::new(if is_valid { code } else { 1011 }, reason);
        // It fails only if the connection has ended already.
        let _ = self.0.send(Outgoing::Close(close)).await;
        self.0.closed().await;
    }
}

/// The WebSocket connection has ended, so nothing more can be sent.
///
/// ```
/// use linkroute::ws::{Closed, Sender};
///
/// async fn count_down(sender: Sender) -> Result<(), Closed> {
///     for number in ["3", "2", "1"] {
///         sender.send(number).await?;
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closed;

impl fmt::Display for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the WebSocket is closed")
    }
}

impl std::error::Error for Closed {}
