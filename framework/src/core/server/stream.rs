//! What a connection runs on, and the options of a TCP socket that tell a slow client from a
//! stalled one, and a cut response from a whole one.

use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream};
use tokio::net::TcpStream;

pub(in crate::core) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {
    /// The TCP socket at the bottom, if there is one.
    fn tcp(&self) -> Option<&TcpStream> {
        None
    }
}

impl Stream for TcpStream {
    fn tcp(&self) -> Option<&TcpStream> {
        Some(self)
    }
}

#[cfg(feature = "tls")]
impl Stream for tokio_rustls::server::TlsStream<Box<dyn Stream>> {
    fn tcp(&self) -> Option<&TcpStream> {
        self.get_ref().0.tcp()
    }
}

#[cfg(unix)]
impl Stream for tokio::net::UnixStream {}

impl Stream for DuplexStream {}

// Setting an option fails only on a connection that the next read finds dead.

pub(super) fn configure(tcp: &TcpStream) {
    // Writes are batched already.
    let _ = tcp.set_nodelay(true);
    // Left alone, Linux queues megabytes and takes more only when a third of them have gone, so a
    // slow reader looks stalled. Data in flight does not count, so a fast one is not held back.
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(tcp).set_tcp_notsent_lowat(128 << 10);
}

/// Makes closing the socket reset the connection, even if it is the process that dies.
pub(super) fn set_resets_on_close(tcp: &TcpStream, resets: bool) {
    let _ = SockRef::from(tcp).set_linger(resets.then_some(Duration::ZERO));
}

/// A second handle on the socket, which becomes writable once the kernel has sent all that it took.
/// The first would answer from tokio's memory of its last write.
#[cfg(target_os = "linux")]
pub(super) fn watch_unsent(tcp: &TcpStream) -> Option<TcpStream> {
    let socket = SockRef::from(tcp).try_clone().ok()?;
    socket.set_tcp_notsent_lowat(1).ok()?;
    TcpStream::from_std(socket.into()).ok()
}

#[cfg(not(target_os = "linux"))]
pub(super) fn watch_unsent(_: &TcpStream) -> Option<TcpStream> {
    None
}
