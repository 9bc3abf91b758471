//! One connection, from its first byte to its close.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tokio::time::{Instant, timeout};

use super::service::Http1Service;
use super::watchdog::{Phase, Watchdog};
use super::wire::{Socket, Stream, Wire, WireIo};
use super::{Limits, first_of};
use crate::Shutdown;
use crate::pipeline::Connection;

/// How long a client that is still sending may pause before its connection is closed under it.
const LINGER_PAUSE: Duration = Duration::from_secs(1);
/// hyper's default for the read buffer, which a head must fit in.
const READ_BUFFER: usize = 408 << 10;

/// A connection that has been accepted, and has sent no request yet.
pub(crate) struct Opened {
    pub(super) stream: Box<dyn Stream>,
    pub(super) connection: Arc<Connection>,
    pub(super) limits: Arc<Limits>,
    pub(super) head_deadline: Instant,
    pub(super) slot: Option<OwnedSemaphorePermit>,
}

impl Opened {
    pub(crate) fn now(
        stream: Box<dyn Stream>,
        connection: Connection,
        limits: Arc<Limits>,
        slot: Option<OwnedSemaphorePermit>,
    ) -> Self {
        let head_deadline = Instant::now() + limits.head;
        Self {
            stream,
            connection: Arc::new(connection),
            limits,
            head_deadline,
            slot,
        }
    }

    pub(crate) fn serve(self) -> impl Future<Output = ()> + Send {
        #[cfg(feature = "http2")]
        return super::http2::serve_either(self);
        #[cfg(not(feature = "http2"))]
        self.serve_http1()
    }

    pub(super) async fn serve_http1(self) {
        let Self {
            stream,
            connection,
            limits,
            head_deadline,
            slot,
        } = self;
        let wire = Arc::new(Wire::new(stream, limits.write, slot));
        let service = Http1Service {
            connection: Arc::clone(&connection),
            wire: Arc::clone(&wire),
            body_timeout: limits.body,
        };
        let ended = {
            let http = http1::Builder::new()
                .max_header_size(limits.head_bytes)
                .max_buf_size(limits.head_bytes.max(READ_BUFFER))
                .header_read_timeout(None)
                .serve_connection(TokioIo::new(WireIo(Arc::clone(&wire))), service)
                .with_upgrades();
            let watchdog = Watchdog::new(&limits, &connection.shutdown, head_deadline);
            supervise(pin!(http), &wire, watchdog, |_, socket| {
                http1_phase(&wire, socket)
            })
            .await
        };
        // Boxed, so that idle connections do not carry the room for it.
        Box::pin(close(wire, ended, &limits, &connection.shutdown)).await;
    }
}

#[inline]
fn http1_phase(wire: &Wire, socket: &Socket) -> Phase {
    let finished = wire.finished.load(Relaxed);
    if wire.started.load(Relaxed) != finished || socket.is_blocked() {
        Phase::Busy
    } else if socket.last_read_after == finished {
        Phase::Head(finished)
    } else {
        Phase::Idle(finished)
    }
}

pub(super) enum Ended {
    Cleanly,
    /// On bad input, which hyper has answered if it could.
    Badly,
    /// By a deadline, a cut or a dead socket, with nothing more to say.
    Abruptly,
}

/// Drives hyper, and whenever it waits, sends what it wrote and checks the deadline.
#[inline]
pub(super) fn supervise<'a, F: Future<Output = hyper::Result<()>>>(
    mut http: Pin<&'a mut F>,
    wire: &'a Wire,
    mut watchdog: Watchdog<'a>,
    mut phase: impl FnMut(Pin<&mut F>, &Socket) -> Phase + 'a,
) -> impl Future<Output = Ended> + 'a {
    poll_fn(move |cx| {
        if let Poll::Ready(result) = http.as_mut().poll(cx) {
            return Poll::Ready(result.map_or(Ended::Badly, |()| Ended::Cleanly));
        }
        let mut socket = wire.socket();
        if let Poll::Ready(Err(_)) = socket.poll_send(cx) {
            return Poll::Ready(Ended::Abruptly);
        }
        let phase = phase(http.as_mut(), &socket);
        drop(socket);
        watchdog.poll(phase, cx).map(|()| Ended::Abruptly)
    })
}

pub(super) async fn close(wire: Arc<Wire>, ended: Ended, limits: &Limits, shutdown: &Shutdown) {
    let may_be_sending = match ended {
        Ended::Cleanly if wire.upgraded.load(Relaxed) => {
            return outlast_upgrade(wire, shutdown).await;
        }
        Ended::Cleanly => wire.had_body.load(Relaxed),
        Ended::Badly => true,
        // One try at saying goodbye, which TLS clients expect.
        Ended::Abruptly => {
            return first_of(async { drop(WireIo(wire).shutdown().await) }, async {}).await;
        }
    };
    let goodbye = async {
        let mut io = WireIo(wire);
        let _peer_may_be_gone = io.shutdown().await;
        if may_be_sending {
            let _gave_up = timeout(limits.body, discard_input(io)).await;
        }
    };
    first_of(goodbye, shutdown.cut().wait()).await;
}

/// Closing a socket with unread input resets it, and the client then loses the response too.
async fn discard_input(mut io: WireIo) {
    let mut scratch = vec![0; 16 << 10];
    while let Ok(Ok(1..)) = timeout(LINGER_PAUSE, io.read(&mut scratch)).await {}
}

/// An upgraded socket belongs to the handler's task. This stays only to cut it at shutdown.
async fn outlast_upgrade(wire: Arc<Wire>, shutdown: &Shutdown) {
    let (on_close, closed) = oneshot::channel();
    wire.socket().on_close = Some(on_close);
    let weak = Arc::downgrade(&wire);
    drop(wire);
    first_of(async { drop(closed.await) }, shutdown.cut().wait()).await;
    weak.upgrade().inspect(|wire| wire.cut());
}

/// Runs a step that comes before HTTP, unless the head's deadline or a shutdown ends it first.
#[cfg(any(feature = "http2", feature = "tls"))]
pub(super) async fn before_http<T>(
    step: impl Future<Output = std::io::Result<T>>,
    limits: &Limits,
    shutdown: &Shutdown,
    head_deadline: Instant,
) -> Option<T> {
    let mut watchdog = Watchdog::new(limits, shutdown, head_deadline);
    let expired = poll_fn(|cx| watchdog.poll(Phase::Head(0), cx).map(|()| None));
    first_of(async { step.await.ok() }, expired).await
}
