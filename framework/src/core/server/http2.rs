//! HTTP/2, by ALPN or by prior knowledge. Either way the client opens with the preface.

use std::convert::Infallible;
use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker, ready};

use bytes::Bytes;
use http_body::{Body as HttpBody, SizeHint};
use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::io::AsyncReadExt;

use super::connection::{Ended, NewConnection, before_http, close};
use super::service::{InFlight, Streaming};
use super::transport::{BufferedIo, Stream, Transport};
use super::watchdog::{Phase, Watchdog};
use crate::core::body::Polled;
use crate::core::log::log_error;
use crate::core::pipeline::Dispatcher;
use crate::{Body, BodyError, Error, IntoResponse, Response};

const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
/// Streams that a client may open and reset before we have seen them: the "rapid reset" attack.
const MAX_PENDING_RESETS: usize = 20;
/// Streams that a client may make us reset, by breaking the protocol.
const MAX_PROVOKED_RESETS: usize = 1024;
/// Well below the connection's, so that an upload that is not being read starves no other.
const STREAM_WINDOW: u32 = 256 << 10;
/// A large body is handed over in pieces, so that a client that stops reading can be told apart.
const CHUNK_SIZE: usize = 16 << 10;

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
        slot,
    }: NewConnection,
) {
    let transport = Arc::new(Transport::new(stream, limits.write, slot));
    transport.socket().unread = PREFACE.to_vec();
    let supervisor = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
    let flow = Arc::new(Flow {
        blocked: AtomicUsize::new(0),
        pieces: AtomicUsize::new(0),
        supervisor,
    });
    let service = service_fn(|request: http::Request<Incoming>| {
        let (in_flight, wake) = (InFlight::start(&transport), WakeOnDrop(Arc::clone(&flow)));
        let response = Dispatcher::new(Arc::clone(&connection))
            .dispatch(request.map(|body| Body::incoming(body, limits.body)));
        async move {
            let paced =
                |body| FlowControlled::new(Streaming::new(body, CHUNK_SIZE, in_flight), wake);
            Ok::<_, Infallible>(refuse_informational(response.await).map(paced))
        }
    });
    let ended = {
        let http = http2::Builder::new(TokioExecutor::new())
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(16 * STREAM_WINDOW)
            .max_concurrent_streams(limits.streams)
            .max_header_list_size(limits.head_bytes.try_into().unwrap_or(u32::MAX))
            .max_pending_accept_reset_streams(MAX_PENDING_RESETS)
            .max_local_error_reset_streams(MAX_PROVOKED_RESETS)
            .serve_connection(TokioIo::new(BufferedIo(Arc::clone(&transport))), service);
        let mut is_leaving = false;
        let mut http = pin!(http);
        let mut watchdog = Watchdog::new(&limits, &connection.shutdown, head_deadline);
        poll_fn(|cx| {
            if connection.shutdown.is_stopping() && !std::mem::replace(&mut is_leaving, true) {
                http.as_mut().graceful_shutdown();
            }
            if http.as_mut().poll(cx).is_ready() {
                return Poll::Ready(Ended::Finished);
            }
            let mut socket = transport.socket();
            if let Poll::Ready(Err(_)) = socket.poll_send(cx) {
                return Poll::Ready(Ended::Abruptly);
            }
            let phase = if socket.is_blocked() {
                Phase::Busy
            } else {
                flow.phase(&transport, is_leaving)
            };
            ready!(watchdog.poll(phase, cx));
            if !matches!(phase, Phase::Idle(_)) || connection.shutdown.cut().is_set() {
                return Poll::Ready(Ended::Abruptly);
            }
            // A GOAWAY tells the client which request, if one is on its way, it may send again.
            is_leaving = true;
            http.as_mut().graceful_shutdown();
            cx.waker().wake_by_ref();
            Poll::Pending
        })
        .await
    };
    close(transport, ended, &limits, &connection.shutdown).await;
}

/// How the responses of one connection are getting on. Each runs in a task of its own.
struct Flow {
    /// Responses that wait for the client's window rather than for the app.
    blocked: AtomicUsize,
    pieces: AtomicUsize,
    supervisor: Waker,
}

impl Flow {
    fn phase(&self, transport: &Transport, is_leaving: bool) -> Phase {
        let (finished, started) = (
            transport.finished.load(Relaxed),
            transport.started.load(Relaxed),
        );
        match started.saturating_sub(finished) {
            0 if started == 0 => Phase::Head(0),
            0 if is_leaving => Phase::Leaving,
            0 => Phase::Idle(finished),
            // Closing would take the other streams with it, so it waits until all are blocked.
            open if self.blocked.load(Relaxed) >= open => Phase::Window(self.pieces.load(Relaxed)),
            _ => Phase::Busy,
        }
    }
}

/// hyper ends the whole connection over a 1xx from a service.
fn refuse_informational(response: Response) -> Response {
    if !response.status().is_informational() {
        return response;
    }
    log_error(format_args!(
        "{} cannot be sent over HTTP/2",
        response.status()
    ));
    Error::internal("").into_response()
}

struct WakeOnDrop(Arc<Flow>);

impl Drop for WakeOnDrop {
    fn drop(&mut self) {
        self.0.supervisor.wake_by_ref();
    }
}

/// hyper asks a body for more only when the window has room, so a body that is not asked is blocked.
struct FlowControlled {
    body: Streaming,
    is_blocked: bool,
    flow: WakeOnDrop,
}

impl FlowControlled {
    fn new(body: Streaming, flow: WakeOnDrop) -> Self {
        let mut paced = Self {
            body,

            is_blocked: false,
            flow,
        };
        paced.set_blocked(true);
        paced
    }

    fn set_blocked(&mut self, is_blocked: bool) {
        let flow = &self.flow.0;
        match (
            std::mem::replace(&mut self.is_blocked, is_blocked),
            is_blocked,
        ) {
            (false, true) => flow.blocked.fetch_add(1, Relaxed),
            (true, false) => flow.blocked.fetch_sub(1, Relaxed),
            _ => return,
        };
        flow.pieces.fetch_add(1, Relaxed);
        flow.supervisor.wake_by_ref();
    }
}

impl Drop for FlowControlled {
    fn drop(&mut self) {
        self.set_blocked(false);
    }
}

impl HttpBody for FlowControlled {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        self.set_blocked(false);
        let frame = ready!(Pin::new(&mut self.body).poll_frame(cx));
        self.set_blocked(true);
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
