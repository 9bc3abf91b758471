//! Reading and writing messages on an open connection, without ever waiting.

use std::collections::VecDeque;
use std::task::{Context, Poll, Waker, ready};

use tokio::sync::mpsc;
use tokio::task::coop;
use tungstenite::Error;

use super::codec::{Encoder, Incoming};
use super::connection::Connection;
use super::socket::Outgoing;
use super::{Close, Closed, Message};

/// How many messages are read ahead of the handler. Few, because each may be as large as the limit.
pub(super) const RECEIVE_QUEUE: usize = 3;
/// How many pongs may be unsent before reading pauses.
const MAX_UNSENT_PONGS: usize = 64;

pub(super) enum Ending {
    /// This side closes, and sends nothing else.
    Closing(Close),
    ByPeer(Close),
    Lost(&'static str),
}

/// Why an exchange went no further.
pub(super) enum Stop {
    /// All that the peer has sent has been read.
    CaughtUp,
    /// Reading waits for the handler to take a message, or for the peer to take its pongs.
    Paused,
    Ended(Ending),
}

#[derive(Clone, Copy, PartialEq)]
enum Output {
    Flushed,
    Unflushed,
    /// A write has failed. What the peer sent before it left is still there to be read.
    Broken,
}

pub(super) struct Wire {
    connection: Connection,
    queue: mpsc::Receiver<Outgoing>,
    /// Woken when there is more to read.
    reader: Waker,
    output: Output,
    unsent_pongs: usize,
    owes_ping: bool,
    /// Whether writing used up the task's budget last time, so that reading had no turn.
    owes_read: bool,
    /// How to close once the queue is empty.
    last: Option<Close>,
    /// An end that reading ahead came to, for the next exchange.
    ending: Option<Ending>,
}

impl Wire {
    pub(super) fn new(
        connection: Connection,
        queue: mpsc::Receiver<Outgoing>,
        reader: Waker,
    ) -> Self {
        Self {
            connection,
            queue,
            reader,
            // So that nothing is sent at once until the first exchange.
            output: Output::Unflushed,
            unsent_pongs: 0,
            owes_ping: false,
            owes_read: false,
            last: None,
            ending: None,
        }
    }

    pub(super) fn into_connection(self) -> Connection {
        self.connection
    }

    /// The next exchange sends a ping.
    pub(super) fn ping(&mut self) {
        self.owes_ping = true;
    }

    /// Refuses new messages. An exchange ends with `close` once it has sent the queued ones.
    pub(super) fn finish(&mut self, close: Close) {
        self.queue.close();
        self.last = Some(close);
    }

    /// Whether a message could be written now without overtaking another, or following a close.
    pub(super) fn is_idle(&self) -> bool {
        // Unlike `is_empty`, this also counts a message that another thread is just putting in.
        let is_empty = self.queue.capacity() == self.queue.max_capacity();
        self.output == Output::Flushed && is_empty && !self.queue.is_closed()
    }

    /// Writes to an idle wire. What the socket does not take is left to the next exchange.
    #[inline]
    pub(super) fn send(&mut self, message: &Message, cx: &mut Context<'_>) -> Result<(), Closed> {
        self.encoder().message(message);
        match self.poll_flush(cx) {
            Poll::Ready(Err(closed)) => Err(closed),
            Poll::Ready(Ok(())) | Poll::Pending => Ok(()),
        }
    }

    /// Writes and reads as much as can be. Reading goes on to the very end, for a peer may take no
    /// more until it has sent its answers. Messages are discarded if there is no `received`.
    #[inline]
    pub(super) fn exchange(
        &mut self,
        mut received: Option<&mut VecDeque<Message>>,
        cx: &mut Context<'_>,
    ) -> Stop {
        if let Some(ending) = self.ending.take() {
            return Stop::Ended(ending);
        }
        let reads_first = std::mem::take(&mut self.owes_read);
        if reads_first && let stop @ Stop::Ended(_) = self.read(received.as_deref_mut()) {
            return stop;
        }
        loop {
            if let Poll::Ready(ending) = self.poll_write(cx) {
                return Stop::Ended(ending);
            }
            // Never twice in a row, or a flood of input would starve writing in the same way.
            self.owes_read = !reads_first && !coop::has_budget_remaining();
            let pongs_before = self.unsent_pongs;
            let stop = self.read(received.as_deref_mut());
            if matches!(stop, Stop::Ended(_)) || self.unsent_pongs == pongs_before {
                return stop;
            }
        }
    }

    /// Only reads, and wakes the `driver` if that has brought up more than messages.
    #[inline]
    pub(super) fn read_ahead(&mut self, received: Option<&mut VecDeque<Message>>, driver: &Waker) {
        let pongs_before = self.unsent_pongs;
        if self.ending.is_none()
            && let Stop::Ended(ending) = self.read(received)
        {
            self.queue.close();
            self.ending = Some(ending);
        }
        if self.ending.is_some() || self.unsent_pongs != pongs_before {
            driver.wake_by_ref();
        }
    }

    #[inline]
    fn read(&mut self, mut received: Option<&mut VecDeque<Message>>) -> Stop {
        while self.unsent_pongs < MAX_UNSENT_PONGS
            && received.as_ref().map_or(0, |queue| queue.len()) < RECEIVE_QUEUE
        {
            let cx = &mut Context::from_waker(&self.reader);
            let Poll::Ready(next) = self.connection.poll_next(cx) else {
                return Stop::CaughtUp;
            };
            let message = match next {
                Ok(Incoming::Message(message)) => message,
                Ok(Incoming::Close(close)) => return Stop::Ended(Ending::ByPeer(close)),
                Ok(Incoming::Ping(payload)) if self.output != Output::Broken => {
                    self.unsent_pongs += 1;
                    self.encoder().pong(&payload);
                    continue;
                }
                Ok(_nothing_to_answer) => continue,
                Err(error) => return Stop::Ended(ending_for(&error)),
            };
            if let Some(received) = &mut received {
                received.push_back(message);
            }
        }
        Stop::Paused
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Ending> {
        while ready!(self.poll_flush(cx)).is_ok() {
            if std::mem::take(&mut self.owes_ping) {
                self.encoder().ping();
                continue;
            }
            let next = ready!(self.queue.poll_recv(cx));
            match next.or_else(|| self.last.take().map(Outgoing::Close)) {
                Some(Outgoing::Message(message)) => self.encoder().message(&message),
                Some(Outgoing::Close(close)) => {
                    self.queue.close();
                    return Poll::Ready(Ending::Closing(close));
                }
                // The handler has dropped its socket, but has not returned yet.
                None => return Poll::Pending,
            }
        }
        match self.last {
            Some(_) => Poll::Ready(Ending::Lost("")),
            None => Poll::Pending,
        }
    }

    /// What is given to it goes out with the next flush.
    fn encoder(&mut self) -> &mut Encoder {
        self.output = Output::Unflushed;
        &mut self.connection.output
    }

    #[inline]
    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Closed>> {
        if self.output == Output::Unflushed {
            match ready!(self.connection.poll_flush(cx)) {
                Ok(()) => (self.output, self.unsent_pongs) = (Output::Flushed, 0),
                Err(_) => self.break_output(),
            }
        }
        Poll::Ready(match self.output {
            Output::Broken => Err(Closed),
            Output::Flushed | Output::Unflushed => Ok(()),
        })
    }

    fn break_output(&mut self) {
        (self.output, self.unsent_pongs) = (Output::Broken, 0);
        self.queue.close();
    }
}

fn ending_for(error: &Error) -> Ending {
    let code = match error {
        Error::Protocol(_) => 1002,
        Error::Utf8(_) => 1007,
        Error::Capacity(_) => 1009,
        _ => return Ending::Lost(""),
    };
    Ending::Closing(Close::new(code, &error.to_string()))
}
