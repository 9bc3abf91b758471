//! The state of a connection, which hyper, the service and the supervising task share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::OwnedSemaphorePermit;

use super::socket::Socket;
use super::stream::Stream;
use crate::Shutdown;
use crate::core::body::BodyTracker;
use crate::core::lifecycle::Receipt;
use crate::core::pipeline::Connection;

pub(super) struct Transport {
    state: Mutex<State>,
    /// It is outside the state because the app can take a body to another task, and keep it longer.
    pub(super) request_body: Arc<BodyTracker>,
    pub(super) shutdown: Shutdown,
    /// Counts against `max_connections` until the socket closes.
    _permit: Option<OwnedSemaphorePermit>,
}

pub(super) struct State {
    pub(super) socket: Socket,
    pub(super) step: Step,
    /// The number of the latest request, counted from 1.
    pub(super) request: usize,
    pub(super) writes: Writes,
    /// Whether an upload has made hyper's read buffer larger than an idle connection should keep.
    pub(super) has_large_buffer: bool,
    /// For the responses that a hook waits for, each with the number of its request.
    receipts: Vec<(usize, Receipt)>,
}

/// Where an HTTP/1 connection is. An HTTP/2 connection stays at the first step.
///
/// ```text
/// Head -> Responding -> Idle -> Head ..
///             |          '-> LateBody -> Idle
///             '-> Failed or Upgraded
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// The connection is new, or part of a request's head has arrived.
    Head,
    /// The app is making its response, of which hyper has taken this many chunks.
    Responding { chunks: usize },
    /// The response has been written, and its request's body is still arriving.
    LateBody,
    /// Nothing has arrived since the last response.
    Idle,
    /// The response's body has failed, and the connection closes once what came before is sent.
    Failed,
    /// The socket belongs to a handler. No supervisor sends a batch, so writes go straight out.
    Upgraded,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writes {
    /// Every write has fitted in the batch.
    Small,
    /// A write has been too large for the batch.
    Large,
    /// After a large write, hyper has been restarted to pass bodies on without copying them.
    Vectored,
}

impl Transport {
    pub(super) fn new(
        stream: Box<dyn Stream>,
        unread: Vec<u8>,
        connection: &Connection,
        write_timeout: Duration,
        permit: Option<OwnedSemaphorePermit>,
    ) -> Arc<Self> {
        let mut socket = Socket::new(stream, connection.peer.ip, write_timeout);
        socket.unread = unread;
        Arc::new(Self {
            state: Mutex::new(State {
                socket,
                step: Step::Head,
                request: 0,
                writes: Writes::Small,
                has_large_buffer: false,
                receipts: Vec::new(),
            }),
            request_body: Arc::default(),
            shutdown: connection.shutdown.clone(),
            _permit: permit,
        })
    }

    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Returns the number of the request.
    #[inline]
    pub(super) fn begin_response(&mut self) -> usize {
        self.step = Step::Responding { chunks: 0 };
        self.request = self.request.wrapping_add(1);
        self.request
    }

    /// hyper may let go of a response's body only after the next request has begun.
    #[inline]
    pub(super) fn end_response(&mut self, request: usize) {
        if request == self.request && matches!(self.step, Step::Responding { .. }) {
            self.step = Step::Idle;
        }
    }

    #[cold]
    pub(super) fn add_receipt(&mut self, receipt: Receipt) {
        self.receipts.push((self.request, receipt));
    }

    /// Tells the hooks of each finished response that it has been sent, unless output still waits.
    #[inline]
    pub(super) fn confirm_sent(&mut self) {
        if self.receipts.is_empty() || self.socket.is_blocked() {
            return;
        }
        let is_open = matches!(self.step, Step::Responding { .. } | Step::Failed);
        let open = is_open.then_some(self.request);
        let sent = (self.receipts).extract_if(.., |(request, _)| Some(*request) != open);
        sent.for_each(|(_, receipt)| receipt.confirm());
    }
}
