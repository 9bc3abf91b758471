//! The HTTP server: listening, serving and stopping.

mod accept;
mod buffered_io;
mod close;
pub(in crate::core) mod connection;
mod http1;
#[cfg(feature = "http2")]
mod http2;
mod listener;
mod outgoing;
mod service;
mod settings;
mod signals;
mod socket;
mod stream;
#[cfg(feature = "tls")]
pub(in crate::core) mod tls;
mod transport;
mod watchdog;
mod workers;

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use http::header::{CONTENT_LENGTH, EXPECT};
use http::{HeaderMap, Version};

use self::accept::Acceptor;
use self::listener::Bound;
pub use self::listener::Listener;
pub(in crate::core) use self::listener::address_from_env;
pub(in crate::core) use self::settings::{AppTask, Limits, ServerSettings};
use self::signals::{Signal, Signals};
use self::workers::Workers;
use crate::core::log::log_info;
use crate::core::race::first_of;
use crate::{AppService, Result, Shutdown, StartError, Tasks};

/// A checked app, with all that the server needs to run it.
pub(in crate::core) struct Launch {
    pub(in crate::core) service: AppService,
    pub(in crate::core) settings: ServerSettings,
    /// Logged once the start hooks have run.
    pub(in crate::core) banner: Option<String>,
}

/// A checked app on an open socket, ready to [`run`](Self::run).
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/")]
/// fn home() {}
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let server = app!(self).bind("127.0.0.1:0").await?;
///     println!("port {}", server.local_addr().port());
///     server.handle().stop();
///     server.run().await
/// }
/// ```
///
/// # Protocol details
///
/// - HTTP/2 is chosen by ALPN over TLS, and by prior knowledge without. Apart from its `version()`,
///   a request looks the same as over HTTP/1.1: it has a `Host` header, one `Cookie` header, and a
///   URI of only the path and query.
/// - An HTTP/1.1 request without a `Host` header gets a 400, and so does an HTTP/1 request with
///   two. As with any malformed request, middleware and catchers do not see it.
/// - A client counts as gone 250 ms after it has closed its side, unless a stream is still sending
///   to it.
/// - Responses to pipelined requests are sent together, as soon as the connection would wait. So a
///   handler that blocks its thread also holds up the responses before it on that connection.
/// - When a streamed response fails, an HTTP/1.1 connection closes before the last chunk or the
///   declared length. An HTTP/1.0 connection without a length is reset, which a Unix socket cannot
///   do. An HTTP/2 stream is reset with `INTERNAL_ERROR`, and the other streams go on.
#[must_use = "a server answers nothing until it is run"]
pub struct Server<A = SocketAddr> {
    app: Launch,
    listener: Bound,
    address: A,
}

impl<A: Clone> Server<A> {
    /// The address that the socket is bound to.
    pub fn local_addr(&self) -> A {
        self.address.clone()
    }

    /// A handle that stops this server from another task.
    pub fn handle(&self) -> ServerHandle {
        ServerHandle {
            shutdown: self.app.service.shutdown.clone(),
            has_delay: !self.app.settings.shutdown_delay.is_zero(),
        }
    }

    /// Serves until SIGINT, SIGTERM or the [`handle`](Self::handle) stops it, then drains.
    /// A second signal ends it at once, and so does dropping the future.
    ///
    /// # Errors
    ///
    /// When a start or stop hook fails.
    pub async fn run(self) -> Result<()> {
        let mut signals = Signals::listen()?;
        let handle = CutOnDrop(self.handle());
        let on_signals = async {
            match signals.next().await {
                Signal::Terminate => handle.0.stop(),
                // Somebody at a terminal has no load balancer to wait for.
                Signal::Interrupt => handle.0.shutdown.begin_drain(),
            }
            signals.next().await;
            handle.0.stop_now();
            std::future::pending().await
        };
        // Boxed, so that the caller's future is small.
        let served = Box::pin(serve(self.app, self.listener));
        first_of(served, on_signals).await
    }

    pub(in crate::core) fn new(
        app: Launch,
        listener: impl Listener<Addr = A>,
    ) -> Result<Self, StartError> {
        let adopted = listener.adopt();
        let (listener, address) = adopted
            .map_err(|cause| StartError::new(format!("the listener is not usable: {cause}")))?;
        Ok(Self {
            app,
            listener,
            address,
        })
    }
}

impl Server {
    pub(in crate::core) fn bind_tcp(
        app: Launch,
        address: impl ToSocketAddrs + fmt::Debug,
    ) -> Result<Self, StartError> {
        Self::new(app, listener::bind_tcp(address)?)
    }
}

#[cfg(unix)]
impl Server<std::os::unix::net::SocketAddr> {
    pub(in crate::core) async fn bind_unix(
        app: Launch,
        path: &std::path::Path,
    ) -> Result<Self, StartError> {
        let (socket, file) = listener::bind_unix(path).await?;
        let mut server = Self::new(app, socket)?;
        server.listener.remove_at_end(file);
        Ok(server)
    }
}

async fn serve(
    Launch {
        service,
        mut settings,
        banner,
    }: Launch,
    listener: Bound,
) -> Result<()> {
    let shutdown = service.shutdown.clone();
    settings::raise_descriptor_limit();
    let workers = if settings.has_thread_per_core {
        let started = Workers::start().await;
        Some(started.map_err(|cause| {
            StartError::new(format!("cannot start a thread for each core: {cause}"))
        })?)
    } else {
        None
    };
    let forced = async || {
        shutdown.forced().wait().await;
        Ok(())
    };
    for hook in std::mem::take(&mut settings.on_start) {
        first_of(forced(), hook).await?;
    }
    let tasks = Tasks::new(shutdown.clone());
    for task in std::mem::take(&mut settings.tasks) {
        task.start(&tasks);
    }
    // Its workers outlive the stop hooks, which may close what a request has opened on them.
    let acceptor = Acceptor::new(service, &settings, workers);
    if let Some(banner) = banner {
        log_info(format_args!("{banner}"));
    }
    log_info(format_args!(
        "listening on {}",
        listener.url(acceptor.scheme())
    ));
    let delayed_drain = drain_after(settings.shutdown_delay, &shutdown);
    first_of(acceptor.accept_until_stopped(listener), delayed_drain).await;
    acceptor.drain().await;
    let mut outcome = Ok(());
    for hook in settings.on_stop {
        outcome = outcome.and(first_of(forced(), hook).await);
    }
    acceptor.stop_workers().await;
    outcome
}

/// Begins the drain `delay` after a stop has been requested. It never completes.
async fn drain_after(delay: Duration, shutdown: &Shutdown) {
    shutdown.requested().wait().await;
    if !shutdown.is_stopping() {
        log_info(format_args!("stopping in {delay:?}"));
        tokio::time::sleep(delay).await;
        shutdown.begin_drain();
    }
    std::future::pending::<()>().await;
}

/// Whether the client waits for `100 Continue` before it sends the body.
fn expects_continue<B>(request: &http::Request<B>) -> bool {
    let last = request.headers().get_all(EXPECT).iter().next_back();
    request.version() != Version::HTTP_10
        && last.is_some_and(|value| value.as_bytes().eq_ignore_ascii_case(b"100-continue"))
}

fn content_length(headers: &HeaderMap) -> Option<u64> {
    headers.get(CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

impl<A: fmt::Debug> fmt::Debug for Server<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}

/// Stops a [`Server`] from another task.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     let server = App::empty().bind("127.0.0.1:0").await?;
///     let handle = server.handle();
///     let running = tokio::spawn(server.run());
///     handle.stop();
///     running.await?
/// }
/// ```
#[derive(Clone, Debug)]
pub struct ServerHandle {
    shutdown: Shutdown,
    has_delay: bool,
}

impl ServerHandle {
    /// Stops accepting and lets requests in flight finish, as SIGTERM does. If the app has a
    /// [`shutdown_delay`](crate::App::shutdown_delay), that passes first.
    pub fn stop(&self) {
        if self.has_delay {
            self.shutdown.requested().set();
        } else {
            self.shutdown.begin_drain();
        }
    }

    /// Cuts every connection and skips the stop hooks, as a second signal does.
    pub fn stop_now(&self) {
        self.shutdown.begin_drain();
        self.shutdown.forced().set();
    }
}

struct CutOnDrop(ServerHandle);

impl Drop for CutOnDrop {
    fn drop(&mut self) {
        self.0.stop_now();
        self.0.shutdown.cut().set();
    }
}
