//! Closing a connection so that the client gets all that was sent, and can tell if it is not all.
//!
//! A socket that is closed while the client still sends answers with a reset, which destroys
//! whatever the kernel had taken from us but not delivered.

use std::future::{pending, poll_fn};
use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncReadExt;
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};

use super::buffered_io::BufferedIo;
use super::transport::{Step, Transport, Writes};
use super::{Limits, first_of};
use crate::Shutdown;

/// How long a client that is still sending may pause before its connection is closed under it.
const LINGER_PAUSE: Duration = Duration::from_secs(5);
const LINGER_PAUSE_AT_SHUTDOWN: Duration = Duration::from_secs(1);
/// Many clients drop what they have not yet handed to their caller when they see a reset.
pub(super) const PAUSE_BEFORE_RESET: Duration = Duration::from_millis(100);

pub(super) enum Ended {
    /// Every response was written whole.
    Finished,
    /// An error ended it, and there is output still to deliver.
    Failed,
    /// A deadline, a cut or a dead socket ended it, and nothing more is sent.
    Abruptly,
}

pub(super) async fn close(transport: Arc<Transport>, ended: Ended, limits: &Limits) {
    let shutdown = &transport.shutdown.clone();
    match ended {
        Ended::Finished if transport.lock().step == Step::Upgraded => {
            outlast_upgrade(transport, shutdown).await;
        }
        Ended::Finished | Ended::Failed => {
            let is_whole = matches!(ended, Ended::Finished);
            let goodbye = async {
                // An error means that the client has gone.
                let _ = say_goodbye(&transport, is_whole, limits).await;
            };
            first_of(goodbye, shutdown.cut().wait()).await;
        }
        Ended::Abruptly if transport.lock().socket.resets_on_close() => {}
        // Try once to shut the stream down, because TLS clients expect a `close_notify`.
        Ended::Abruptly => {
            let goodbye = poll_fn(|cx| transport.lock().socket.poll_shutdown(cx).map(drop));
            first_of(goodbye, async {}).await;
        }
    }
}

async fn say_goodbye(
    transport: &Arc<Transport>,
    is_whole: bool,
    limits: &Limits,
) -> io::Result<()> {
    let mut input = Discard {
        io: BufferedIo(Arc::clone(transport)),
        scratch: vec![0; 16 << 10],
    };
    // Input is discarded meanwhile, because some clients read nothing until they have sent
    // everything.
    let discard = async {
        while input.next().await {}
        pending().await
    };
    first_of(deliver(transport, is_whole, limits), discard).await?;
    if transport.lock().socket.resets_on_close() {
        return Ok(());
    }
    poll_fn(|cx| transport.lock().socket.poll_shutdown(cx)).await?;
    let linger = async { while first_of(input.next(), pause(&transport.shutdown)).await {} };
    Ok(timeout(limits.body, linger).await?)
}

async fn deliver(transport: &Transport, is_whole: bool, limits: &Limits) -> io::Result<()> {
    poll_fn(|cx| transport.lock().socket.poll_send(cx)).await?;
    if is_whole {
        let mut state = transport.lock();
        state.socket.set_resets_on_close(false);
        state.confirm_sent();
    }
    let resets = transport.lock().socket.resets_on_close();
    if resets || transport.lock().writes != Writes::Small {
        let unsent = transport.lock().socket.watch_unsent();
        if let Some(unsent) = unsent {
            timeout(limits.write, unsent.writable()).await??;
        }
    }
    if resets {
        sleep(PAUSE_BEFORE_RESET).await;
    }
    Ok(())
}

struct Discard {
    io: BufferedIo,
    scratch: Vec<u8>,
}

impl Discard {
    /// Reads once. Returns whether more may come.
    async fn next(&mut self) -> bool {
        matches!(self.io.read(&mut self.scratch).await, Ok(1..))
    }
}

/// Yields `false` when the client has been silent for long enough.
async fn pause(shutdown: &Shutdown) -> bool {
    sleep(LINGER_PAUSE_AT_SHUTDOWN).await;
    let rest = sleep(LINGER_PAUSE.saturating_sub(LINGER_PAUSE_AT_SHUTDOWN));
    first_of(shutdown.stopping().wait(), rest).await;
    false
}

/// An upgraded socket belongs to the handler's task. This stays only to cut it at shutdown.
async fn outlast_upgrade(transport: Arc<Transport>, shutdown: &Shutdown) {
    let (on_close, closed) = oneshot::channel();
    transport.lock().socket.on_close = Some(on_close);
    transport.lock().confirm_sent();
    let weak = Arc::downgrade(&transport);
    drop(transport);
    first_of(async { drop(closed.await) }, shutdown.cut().wait()).await;
    weak.upgrade()
        .inspect(|transport| transport.lock().socket.cut());
}
