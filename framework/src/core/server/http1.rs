//! Supervises an HTTP/1 connection: drives hyper and, whenever hyper waits, sends what it wrote and
//! checks the deadline.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use hyper::server::conn::http1::{Builder, UpgradeableConnection};
use hyper_util::rt::TokioIo;

use super::Limits;
use super::buffered_io::BufferedIo;
use super::close::{Ended, close};
use super::connection::NewConnection;
use super::service::{Http1Service, SMALL_BODY};
use super::transport::{State, Step, Transport, Writes};
use super::watchdog::{Phase, Watchdog};
use crate::core::body::{self, BodyStatus};
use crate::core::pipeline::{Connection, Dispatcher};

/// hyper's default for its buffers, one of which a head must fit in.
const MAX_BUFFER: usize = 408 << 10;

type Http = UpgradeableConnection<TokioIo<BufferedIo>, Http1Service>;

/// `unread` is input that has been taken from the stream already.
pub(super) async fn serve(opened: NewConnection, unread: Vec<u8>) {
    let NewConnection {
        stream,
        connection,
        limits,
        head_deadline,
        permit,
    } = opened;
    let transport = Transport::new(stream, unread, &connection, limits.write, permit);
    let mut supervisor = Supervisor {
        http: start(&transport, &connection, &limits),
        watchdog: Watchdog::new(&limits, &connection.shutdown, head_deadline),
        transport: &transport,
        connection: &connection,
        limits: &limits,
    };
    // A connection stays on the task that was spawned for it, so one waker serves throughout.
    let waker = poll_fn(|cx| Poll::Ready(body::holdable(cx.waker().clone()))).await;
    let ended = poll_fn(|_| supervisor.poll(&mut Context::from_waker(&waker))).await;
    drop(supervisor);
    // Boxed, so that idle connections do not carry the room for it.
    Box::pin(close(transport, ended, &limits)).await;
}

fn start(transport: &Arc<Transport>, connection: &Arc<Connection>, limits: &Limits) -> Http {
    let service = Http1Service {
        dispatcher: Dispatcher::new(Arc::clone(connection)).into(),
        transport: Arc::clone(transport),
        body_timeout: limits.body,
    };
    let is_vectored = transport.lock().writes == Writes::Vectored;
    Builder::new()
        .max_header_size(limits.head_bytes)
        .max_buf_size(limits.head_bytes.max(MAX_BUFFER))
        .header_read_timeout(None)
        // Without half-close, hyper reads ahead and allocates a new buffer for each request.
        // The supervisor notices a client that leaves.
        .half_close(true)
        .writev(is_vectored)
        .serve_connection(TokioIo::new(BufferedIo(Arc::clone(transport))), service)
        .with_upgrades()
}

struct Supervisor<'a> {
    http: Http,
    watchdog: Watchdog<'a>,
    transport: &'a Arc<Transport>,
    connection: &'a Arc<Connection>,
    limits: &'a Limits,
}

impl Supervisor<'_> {
    #[inline]
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Ended> {
        if let Poll::Ready(outcome) = Pin::new(&mut self.http).poll(cx) {
            return Poll::Ready(outcome.map_or(Ended::Failed, |()| Ended::Finished));
        }
        let transport = &**self.transport;
        let body = (transport.request_body.is_open()).then(|| transport.request_body.poll(cx));
        let mut state = transport.lock();
        if state.socket.has_output()
            && let Poll::Ready(Err(_)) = state.socket.poll_send(cx)
        {
            return Poll::Ready(Ended::Abruptly);
        }
        state.confirm_sent();
        state.step = match (state.step, body) {
            (Step::Idle | Step::Head, Some(BodyStatus::Held | BodyStatus::Discarding { .. })) => {
                Step::LateBody
            }
            (Step::LateBody, None | Some(BodyStatus::Complete | BodyStatus::Lost)) => Step::Idle,
            (step, _) => step,
        };
        let State {
            socket,
            step,
            request,
            writes,
            has_large_buffer,
            ..
        } = &mut *state;
        let mut phase = match (*step, body) {
            _ if socket.is_blocked() => Phase::Busy,
            (Step::Failed, _) => return Poll::Ready(Ended::Failed),
            (Step::Responding { chunks }, _) => match socket.poll_hangup(cx) {
                Poll::Pending => Phase::Busy,
                // Each chunk restarts the grace period, because sending it shows whether the client
                // has gone.
                Poll::Ready(Ok(())) => Phase::HalfClosed(*request, chunks),
                Poll::Ready(Err(_)) => return Poll::Ready(Ended::Abruptly),
            },
            (_, Some(BodyStatus::Held)) => Phase::Busy,
            (_, Some(BodyStatus::Discarding { discarded, .. })) => {
                transport.request_body.give_up_if_last();
                // Progress extends the deadline only up to `SMALL_BODY` bytes.
                Phase::Discard(discarded.min(SMALL_BODY))
            }
            (Step::Head, _) => Phase::Head(*request),
            (Step::Idle | Step::LateBody | Step::Upgraded, _) => Phase::Idle(*request),
        };
        let can_restart = *step == Step::Idle
            && phase != Phase::Busy
            && matches!(body, None | Some(BodyStatus::Complete));
        let should_restart = can_restart && *writes == Writes::Large;
        if can_restart && *has_large_buffer && !should_restart {
            phase = Phase::Resting(*request);
        }
        drop(state);
        if should_restart {
            self.restart(cx);
        }
        ready!(self.watchdog.poll(phase, cx));
        match phase {
            Phase::Resting(_) if !self.connection.shutdown.is_stopping() => {
                self.restart(cx);
                Poll::Pending
            }
            // The client may still be sending, and not have read its response.
            Phase::Discard(_) => Poll::Ready(Ended::Finished),
            _ => Poll::Ready(Ended::Abruptly),
        }
    }

    /// Starts hyper afresh between two requests, which frees a read buffer that an upload has grown.
    ///
    /// It is also the only time that hyper chooses how to write. Copying a body behind its head is
    /// cheapest for small responses, and vectored writes for large ones.
    #[cold]
    fn restart(&mut self, cx: &mut Context<'_>) {
        let mut state = self.transport.lock();
        state.has_large_buffer = false;
        if state.writes == Writes::Large {
            state.writes = Writes::Vectored;
        }
        drop(state);
        let old = std::mem::replace(
            &mut self.http,
            start(self.transport, self.connection, self.limits),
        );
        if let Some(parts) = old.into_parts() {
            self.transport
                .lock()
                .socket
                .unread
                .splice(..0, parts.read_buf);
        }
        cx.waker().wake_by_ref();
    }
}
