//! HTTP/2, by ALPN or by prior knowledge. Either way the client opens with the preface.
//!
//! It runs on h2 itself, because hyper's layer on top of h2 cannot send `100 Continue`, nor keep a
//! reset from overtaking the data before it.

mod receive;
mod respond;
mod window;

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use h2::Reason;
use tokio::io::{AsyncRead, AsyncReadExt, Join, ReadBuf};

use self::receive::Upload;
use self::respond::{Responder, Responses};
use self::window::Windows;
use super::Limits;
use super::buffered_io::BufferedIo;
use super::close::{Ended, close};
use super::connection::{NewConnection, before_http};
use super::stream::Stream;
use super::transport::{Transport, Writes};
use super::watchdog::{Phase, Watchdog};
use crate::core::pipeline::{Connection, Dispatcher};

const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
/// Streams that a client may make us reset, by breaking the protocol.
const MAX_PROVOKED_RESETS: usize = 1024;
/// The most of a response that waits in h2 for the socket.
const SEND_BUFFER: usize = 128 << 10;
/// How much h2 reads before the request bodies in it are collected.
const READ_BURST: usize = 64 << 10;
/// h2 closes a connection whose uncollected frames cost more than this. It charges up to 256 for
/// each frame, and the smallest frame has 10 bytes, so this covers a burst and what h2 had buffered
/// before it.
const FRAME_BUDGET: usize = 2 * READ_BURST / 10 * 256;

type Http = h2::server::Connection<Join<InBursts, BufferedIo>, Bytes>;

pub(super) async fn serve_either(mut opened: NewConnection) {
    let NewConnection {
        stream,
        connection,
        limits,
        head_deadline,
        ..
    } = &mut opened;
    let sniffed = before_http(
        read_preface(stream),
        limits,
        &connection.shutdown,
        *head_deadline,
    );
    let Some(unread) = Box::pin(sniffed).await else {
        return;
    };
    if unread == PREFACE {
        Box::pin(serve(opened)).await;
    } else {
        super::http1::serve(opened, unread).await;
    }
}

/// Reads for as long as the input could be the preface.
async fn read_preface(stream: &mut Box<dyn Stream>) -> io::Result<Vec<u8>> {
    let (mut start, mut filled) = ([0; PREFACE.len()], 0);
    while filled < PREFACE.len() && PREFACE.starts_with(&start[..filled]) {
        match stream.read(&mut start[filled..]).await? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => filled += count,
        }
    }
    Ok(start[..filled].to_vec())
}

async fn serve(
    NewConnection {
        stream,
        connection,
        limits,
        head_deadline,
        permit,
    }: NewConnection,
) {
    let transport = Transport::new(stream, PREFACE.to_vec(), &connection, limits.write, permit);
    let reader = InBursts {
        io: BufferedIo(Arc::clone(&transport)),
        read: 0,
    };
    let io = tokio::io::join(reader, BufferedIo(Arc::clone(&transport)));
    // It waits for nothing: the preface has been read, and our settings go into the batch.
    let Ok(http) = builder(&limits).handshake(io).await else {
        return;
    };
    let waker = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
    let mut supervisor = Supervisor {
        http,
        uploads: Vec::new(),
        windows: Windows::new(Arc::clone(&connection)),
        responses: Responses::new(waker, connection.shutdown.clone()),
        accepted: 0,
        is_leaving: false,
        watchdog: Watchdog::new(&limits, &connection.shutdown, head_deadline),
        transport: &transport,
        connection: &connection,
        limits: &limits,
    };
    let ended = poll_fn(|cx| supervisor.poll(cx)).await;
    drop(supervisor);
    close(transport, ended, &limits).await;
}

fn builder(limits: &Limits) -> h2::server::Builder {
    let mut builder = h2::server::Builder::new();
    Windows::start_wide(&mut builder);
    builder
        .data_frame_budget(FRAME_BUDGET)
        .max_send_buffer_size(SEND_BUFFER)
        .max_concurrent_streams(limits.streams)
        .max_header_list_size(limits.head_bytes.try_into().unwrap_or(u32::MAX))
        // A browser that leaves a page cancels all of its requests at once, perhaps before we have
        // seen them. Many more than that is the "rapid reset" attack.
        .max_pending_accept_reset_streams((limits.streams as usize).saturating_mul(2).max(20))
        .max_local_error_reset_streams(Some(MAX_PROVOKED_RESETS));
    builder
}

struct Supervisor<'a> {
    http: Http,
    /// The request bodies that are still arriving.
    uploads: Vec<Upload>,
    windows: Windows,
    responses: Arc<Responses>,
    accepted: usize,
    /// Whether the first GOAWAY has been sent.
    is_leaving: bool,
    watchdog: Watchdog<'a>,
    transport: &'a Transport,
    connection: &'a Arc<Connection>,
    limits: &'a Limits,
}

impl Supervisor<'_> {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Ended> {
        if self.connection.shutdown.is_stopping() {
            self.begin_to_leave();
        }
        let accepted_before = self.accepted;
        let is_over = self.poll_requests(cx).is_ready();
        if self.accepted - accepted_before > 1 {
            // This schedules the connection after the new tasks, so that their responses share a
            // write. If one of them woke it, it would run next and write each response separately.
            cx.waker().wake_by_ref();
        }
        self.uploads
            .retain_mut(|upload| upload.poll(cx, &self.windows).is_pending());
        if is_over {
            return Poll::Ready(Ended::Finished);
        }
        if self
            .windows
            .narrow_if_piled_up(&mut self.http, self.limits.streams)
        {
            cx.waker().wake_by_ref();
        }
        let mut state = self.transport.lock();
        if let Poll::Ready(Err(_)) = state.socket.poll_send(cx) {
            return Poll::Ready(Ended::Abruptly);
        }
        let phase = if state.socket.is_blocked() {
            Phase::Busy
        } else {
            self.phase()
        };
        drop(state);
        ready!(self.watchdog.poll(phase, cx));
        match phase {
            _ if self.connection.shutdown.cut().is_set() => Poll::Ready(Ended::Abruptly),
            Phase::Window(_) => {
                self.transport.lock().socket.cut_stalled(self.limits.write);
                Poll::Ready(Ended::Abruptly)
            }
            Phase::Idle(_) => {
                self.begin_to_leave();
                cx.waker().wake_by_ref();
                Poll::Pending
            }
            _ => Poll::Ready(self.leave(cx)),
        }
    }

    /// Drives h2, and starts a task for each new request. Ready when the connection has ended.
    fn poll_requests(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        while let Some(Ok((request, reply))) = ready!(self.http.poll_accept(cx)) {
            self.accepted += 1;
            let (request, upload, asked) = receive::split(request, self.limits.body, &self.windows);
            self.uploads.extend(upload);
            let responder = Responder::new(reply, asked, &self.responses);
            let mut dispatcher = Dispatcher::new(Arc::clone(self.connection));
            tokio::spawn(responder.respond(dispatcher.dispatch(request)));
        }
        Poll::Ready(())
    }

    fn phase(&self) -> Phase {
        match self.responses.phase() {
            Some(phase) => phase,
            None if self.uploads.iter().any(Upload::is_held) => Phase::Busy,
            None if self.accepted == 0 => Phase::Head(0),
            None if self.is_leaving => Phase::Leaving(self.accepted),
            None => Phase::Idle(self.accepted),
        }
    }

    /// Asks the client to start no more requests. h2 finishes when it has acknowledged that.
    fn begin_to_leave(&mut self) {
        if !std::mem::replace(&mut self.is_leaving, true) {
            self.http.graceful_shutdown();
        }
    }

    /// Closes without waiting for the client's acknowledgement. An idle connection in a client's
    /// pool is not read until its next request.
    fn leave(&mut self, cx: &mut Context<'_>) -> Ended {
        // This GOAWAY tells it which request, if one is on its way, it may send again.
        self.http.abrupt_shutdown(Reason::NO_ERROR);
        // It goes into the batch, which `close` sends.
        let _ = self.http.poll_closed(cx);
        // The reader of a large response sends window updates, and an uploader data.
        if self.transport.lock().writes != Writes::Small || !self.uploads.is_empty() {
            Ended::Finished
        } else {
            Ended::Abruptly
        }
    }
}

/// Makes h2 return to the supervisor after each [`READ_BURST`].
struct InBursts {
    io: BufferedIo,
    read: usize,
}

impl AsyncRead for InBursts {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.read >= READ_BURST {
            self.read = 0;
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.io).poll_read(cx, buffer))?;
        self.read += buffer.filled().len() - before;
        Poll::Ready(Ok(()))
    }
}
