//! The writing half of a connection, which sends what the [`Sender`]s have queued.
//!
//! It writes tungstenite's frames itself, because a `WebSocketStream` never shrinks its buffer. An
//! idle connection would keep as much memory as the largest message that it ever sent.

use std::future::poll_fn;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Cursor};
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use tokio::io::{AsyncWriteExt, WriteHalf};
use tokio::sync::mpsc;
use tungstenite::protocol::frame::Frame;
use tungstenite::protocol::frame::coding::{Data, OpCode};
use tungstenite::protocol::{CloseFrame, Role};

use super::driver::{Ending, Io};
use super::feed::{Feeds, SharedText};
use super::socket::Outgoing;
use super::{Close, Message, Sender};

const SEND_QUEUE: usize = 16;
/// A larger buffer is freed once it is sent.
const KEPT_BUFFER: usize = 1 << 10;
const MAX_UNSENT_PONGS: usize = 64;

pub(super) struct Output {
    io: WriteHalf<Io>,
    role: Role,
    queue: mpsc::Receiver<Outgoing>,
    feeds: Feeds,
    /// The rest of a frame from a feed, which goes out before `unsent`.
    shared: Bytes,
    unsent: Cursor<Vec<u8>>,
    needs_flush: bool,
    unsent_pongs: usize,
    /// How to close once the queue is empty.
    last: Option<Close>,
    /// A write has failed. What the peer sent before it left can still be read.
    is_broken: bool,
}

impl Output {
    pub(super) fn new(io: WriteHalf<Io>, role: Role) -> (Self, Sender) {
        let (sender, queue) = mpsc::channel(SEND_QUEUE);
        let output = Self {
            io,
            role,
            queue,
            feeds: Feeds::default(),
            shared: Bytes::new(),
            unsent: Cursor::default(),
            needs_flush: false,
            unsent_pongs: 0,
            last: None,
            is_broken: false,
        };
        (output, Sender(sender))
    }

    /// Sends messages until it comes to a close, which it returns unsent. Cancelling it loses nothing.
    pub(super) async fn send_queued(&mut self) -> Ending {
        loop {
            self.flush().await;
            if let Some(close) = poll_fn(|cx| self.poll_take(cx)).await {
                return if self.is_broken {
                    Ending::Lost(Close::lost(""))
                } else {
                    Ending::Closing(close)
                };
            }
        }
    }

    /// Takes the next thing to send from the queue, or else from a feed. A close is returned.
    fn poll_take(&mut self, cx: &mut Context<'_>) -> Poll<Option<Close>> {
        let (data, kind) = match self.queue.poll_recv(cx) {
            Poll::Ready(Some(Outgoing::Message(Message::Text(text)))) => (text.into(), Data::Text),
            Poll::Ready(Some(Outgoing::Message(Message::Binary(bytes)))) => (bytes, Data::Binary),
            Poll::Ready(Some(Outgoing::Feed(feed))) => {
                self.feeds.add(feed);
                return Poll::Ready(None);
            }
            Poll::Ready(Some(Outgoing::Close(close))) => return Poll::Ready(Some(close)),
            Poll::Ready(None) if self.last.is_some() => return Poll::Ready(self.last.take()),
            // The handler has dropped its socket, but has not returned yet.
            Poll::Ready(None) => return Poll::Pending,
            Poll::Pending => match ready!(self.feeds.poll_next(cx)) {
                SharedText { frame, .. } if self.role == Role::Server => {
                    (self.shared, self.needs_flush) = (frame, true);
                    return Poll::Ready(None);
                }
                SharedText { frame, text_start } => (frame.slice(text_start..), Data::Text),
            },
        };
        self.push(Frame::message(data, OpCode::Data(kind), true));
        Poll::Ready(None)
    }

    /// Refuses new messages, and puts `close` behind the queued ones.
    pub(super) fn finish(&mut self, close: Close) {
        self.queue.close();
        self.last = Some(close);
    }

    pub(super) fn ping(&mut self, payload: &'static [u8]) {
        self.push(Frame::ping(payload));
    }

    pub(super) fn pong(&mut self, payload: Bytes) {
        self.unsent_pongs += 1;
        self.push(Frame::pong(payload));
    }

    /// Whether the peer sends pings without reading the pongs, which must not pile up.
    pub(super) fn has_too_many_pongs(&self) -> bool {
        self.unsent_pongs >= MAX_UNSENT_PONGS
    }

    /// Sends a close frame, ahead of any messages that are still queued.
    pub(super) async fn close(&mut self, close: &Close) {
        let frame = (close.code() != Close::NO_CODE).then(|| CloseFrame {
            code: close.code().into(),
            reason: close.reason().into(),
        });
        self.push(Frame::close(frame));
        self.flush().await;
    }

    pub(super) async fn flush(&mut self) {
        if !self.needs_flush {
            return;
        }
        let mut frames = Buf::chain(&mut self.shared, &mut self.unsent);
        let written = self.io.write_all_buf(&mut frames).await;
        if written.is_err() || self.io.flush().await.is_err() {
            self.is_broken = true;
            self.queue.close();
        }
        (self.shared, self.needs_flush) = (Bytes::new(), false);
        self.unsent_pongs = 0;
        self.unsent.set_position(0);
        match self.unsent.get_mut() {
            buffer if buffer.capacity() > KEPT_BUFFER => *buffer = Vec::new(),
            buffer => buffer.clear(),
        }
    }

    pub(super) async fn shutdown(&mut self) -> io::Result<()> {
        self.io.shutdown().await
    }

    fn push(&mut self, mut frame: Frame) {
        if self.is_broken {
            self.unsent_pongs = 0;
            return;
        }
        frame.header_mut().mask = (self.role == Role::Client).then(random_mask);
        self.needs_flush = true;
        let buffer = self.unsent.get_mut();
        buffer.reserve(frame.len());
        // Writing to a `Vec` cannot fail.
        let _ = frame.format(buffer);
    }
}

/// Only the test client masks, so the keys of a hasher are random enough.
fn random_mask() -> [u8; 4] {
    let [mask @ .., _, _, _, _] = RandomState::new().hash_one(()).to_ne_bytes();
    mask
}
