//! How a connection opens and closes, whichever protocol it speaks.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tokio::time::{Instant, timeout};

use super::transport::{BufferedIo, Stream, Transport};
use super::{Limits, first_of};
use crate::Shutdown;
use crate::core::pipeline::Connection;

/// How long a client that is still sending may pause before its connection is closed under it.
const LINGER_PAUSE: Duration = Duration::from_secs(1);

/// A connection that has been accepted, and has sent no request yet.
pub(in crate::core) struct NewConnection {
    pub(super) stream: Box<dyn Stream>,
    pub(super) connection: Arc<Connection>,
    pub(super) limits: Arc<Limits>,
    pub(super) head_deadline: Instant,
    pub(super) slot: Option<OwnedSemaphorePermit>,
}

impl NewConnection {
    pub(in crate::core) fn now(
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

    pub(in crate::core) fn serve(self) -> impl Future<Output = ()> + Send {
        #[cfg(feature = "http2")]
        return super::http2::serve_either(self);
        #[cfg(not(feature = "http2"))]
        super::http1::serve(self, Vec::new())
    }
}

pub(super) enum Ended {
    /// By hyper, which has answered all that it could.
    Finished,
    /// By a deadline, a cut or a dead socket, with nothing more to say.
    Abruptly,
}

pub(super) async fn close(
    transport: Arc<Transport>,
    ended: Ended,
    limits: &Limits,
    shutdown: &Shutdown,
) {
    match ended {
        Ended::Finished if transport.upgraded.load(Relaxed) => {
            return outlast_upgrade(transport, shutdown).await;
        }
        Ended::Finished => {}
        // One try at saying goodbye, which TLS clients expect.
        Ended::Abruptly => {
            return first_of(
                async { drop(BufferedIo(transport).shutdown().await) },
                async {},
            )
            .await;
        }
    }
    let goodbye = async {
        let mut io = BufferedIo(transport);
        if io.shutdown().await.is_ok() {
            let _gave_up = timeout(limits.body, discard_input(io)).await;
        }
    };
    first_of(goodbye, shutdown.cut().wait()).await;
}

/// Closing a socket with unread input resets it, and the client then loses the response too.
async fn discard_input(mut io: BufferedIo) {
    let mut scratch = vec![0; 16 << 10];
    while let Ok(Ok(1..)) = timeout(LINGER_PAUSE, io.read(&mut scratch)).await {}
}

/// An upgraded socket belongs to the handler's task. This stays only to cut it at shutdown.
async fn outlast_upgrade(transport: Arc<Transport>, shutdown: &Shutdown) {
    let (on_close, closed) = oneshot::channel();
    transport.socket().on_close = Some(on_close);
    let weak = Arc::downgrade(&transport);
    drop(transport);
    first_of(async { drop(closed.await) }, shutdown.cut().wait()).await;
    weak.upgrade().inspect(|transport| transport.cut());
}

/// Runs a step that comes before HTTP, unless the head's deadline or a shutdown ends it first.
#[cfg(any(feature = "http2", feature = "tls"))]
pub(super) async fn before_http<T>(
    step: impl Future<Output = std::io::Result<T>>,
    limits: &Limits,
    shutdown: &Shutdown,
    head_deadline: Instant,
) -> Option<T> {
    use super::watchdog::{Phase, Watchdog};

    let mut watchdog = Watchdog::new(limits, shutdown, head_deadline);
    let expired = std::future::poll_fn(|cx| watchdog.poll(Phase::Head(0), cx).map(|()| None));
    first_of(async { step.await.ok() }, expired).await
}
