//! What a [`Socket`](super::Socket) shares with the driver of its connection.
//!
//! The driver can do all the reading and writing. To save a trip through the scheduler for each
//! message, the handler's task reads when it is free, and writes when nothing is waiting to be sent.

use std::collections::VecDeque;
use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker, ready};

use tokio::sync::Notify;
use tokio::task::coop;

use super::connection::Connection;
use super::turn::Turn;
use super::wire::{Ending, RECEIVE_QUEUE, Stop, Wire};
use super::{Close, Closed, Message};

pub(super) struct Link {
    state: Mutex<State>,
    turn: Arc<Turn>,
    abandoned: Notify,
}

struct State {
    /// The wire while the connection is open, and then why it ended.
    wire: Result<Wire, Close>,
    /// `None` once the socket has been dropped.
    received: Option<VecDeque<Message>>,
    receiver: Option<Waker>,
}

pub(super) enum Attempt {
    Done(Result<(), Closed>),
    MustQueue(Message),
}

impl Link {
    pub(super) fn new(wire: Wire, turn: Arc<Turn>) -> Self {
        let state = State {
            wire: Ok(wire),
            received: Some(VecDeque::new()),
            receiver: None,
        };
        Self {
            state: Mutex::new(state),
            turn,
            abandoned: Notify::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The socket's side.
impl Link {
    #[inline]
    pub(super) fn poll_recv(&self, cx: &mut Context<'_>) -> Poll<Option<Message>> {
        // A handler that always finds a message must still let other tasks run.
        let budget = ready!(coop::poll_proceed(cx));
        let state = &mut *self.lock();
        let was_full = state.received.as_ref().map(VecDeque::len) == Some(RECEIVE_QUEUE);
        let message = state.received.as_mut().and_then(VecDeque::pop_front);
        if message.is_none() && state.wire.is_ok() {
            let receiver = state.receiver.get_or_insert_with(|| cx.waker().clone());
            receiver.clone_from(cx.waker());
            return Poll::Pending;
        }
        if was_full {
            self.turn.driver().wake_by_ref();
        }
        budget.made_progress();
        Poll::Ready(message)
    }

    #[inline]
    pub(super) fn try_send(&self, message: Message) -> Attempt {
        let state = &mut *self.lock();
        match &mut state.wire {
            // If the socket is full, it is the driver that goes on when there is room.
            Ok(wire) if wire.is_idle() => {
                Attempt::Done(wire.send(&message, &mut Context::from_waker(self.turn.driver())))
            }
            _ => Attempt::MustQueue(message),
        }
    }

    pub(super) fn ending(&self) -> Option<Close> {
        self.lock().wire.as_ref().err().cloned()
    }

    pub(super) fn abandon(&self) {
        let mut state = self.lock();
        (state.received, state.receiver) = (None, None);
        self.turn.driver().wake_by_ref();
        self.abandoned.notify_one();
    }
}

/// The side of the handler's task.
impl Link {
    /// Runs the handler, and reads for it whenever input finds it waiting, for whatever that is.
    pub(super) async fn host<F: Future>(&self, handler: Pin<&mut F>) -> F::Output {
        let read = |task: &Waker| {
            let mut guard = self.lock();
            let state = &mut *guard;
            if let Ok(wire) = &mut state.wire {
                wire.read_ahead(state.received.as_mut(), self.turn.driver());
            }
            wake_receiver(guard, task);
        };
        self.turn.alternate(read, handler).await
    }
}

/// The driver's side.
impl Link {
    #[inline]
    pub(super) fn exchange(&self, cx: &mut Context<'_>) -> Stop {
        self.turn.set_driver(cx.waker());
        let mut guard = self.lock();
        let state = &mut *guard;
        let stop = match &mut state.wire {
            Ok(wire) => wire.exchange(state.received.as_mut(), cx),
            Err(_) => Stop::Ended(Ending::Lost("")),
        };
        wake_receiver(guard, cx.waker());
        stop
    }

    /// Changes the wire, and has the driver make another exchange.
    pub(super) fn update(&self, change: impl FnOnce(&mut Wire)) {
        let state = &mut *self.lock();
        if let Ok(wire) = &mut state.wire {
            change(wire);
            self.turn.driver().wake_by_ref();
        }
    }

    /// Tells the socket and its senders of the end, and returns the connection the first time.
    pub(super) fn end(&self, close: Close) -> Option<Connection> {
        let mut state = self.lock();
        if state.wire.is_err() {
            return None;
        }
        let wire = std::mem::replace(&mut state.wire, Err(close));
        let receiver = state.receiver.take();
        drop(state);
        if let Some(receiver) = receiver {
            receiver.wake();
        }
        wire.ok().map(Wire::into_connection)
    }

    /// Completes when the socket has been dropped.
    pub(super) async fn abandoned(&self) {
        self.abandoned.notified().await;
    }
}

/// Wakes whoever waits for a message, unless that is the `running` task, which looks next anyway.
#[inline]
fn wake_receiver(mut state: MutexGuard<'_, State>, running: &Waker) {
    let has_message = state.received.as_ref().is_some_and(|all| !all.is_empty());
    let receiver = (state.receiver).take_if(|waker| has_message && !waker.will_wake(running));
    // Or a receiver on another core would wake only to wait for the lock.
    drop(state);
    if let Some(receiver) = receiver {
        receiver.wake();
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").finish_non_exhaustive()
    }
}
