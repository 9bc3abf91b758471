//! The HTTP server: listening, serving and stopping.

mod accept;
pub(crate) mod connection;
mod http1;
#[cfg(feature = "http2")]
mod http2;
mod listener;
mod print;
mod service;
mod settings;
mod signals;
#[cfg(feature = "tls")]
mod tls;
mod watchdog;
mod wire;

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::pin::pin;
use std::task::Poll;

use self::accept::Acceptor;
use self::listener::Bound;
pub use self::listener::Listener;
pub(crate) use self::settings::{Limits, ServerSettings};
use self::signals::Signals;
use crate::app::Finished;
use crate::{App, Result, Shutdown, StartError, report};

/// Serving.
impl App {
    /// Serves on `HOST` and `PORT`, by default `127.0.0.1:3000`, until SIGINT or SIGTERM.
    ///
    /// With `LINKROUTE_PRINT=routes` in the environment, it prints the route table and returns.
    ///
    /// # Errors
    ///
    /// When the app is wired wrongly, the port cannot be opened, or a hook fails.
    pub async fn run(self) -> Result<()> {
        if let Some(subject) = print::requested() {
            return print::print(self, &subject);
        }
        let address = listener::address_from_env()?;
        self.bind(address).await?.run().await
    }

    /// Checks the app, then opens a TCP port. Port 0 picks a free one.
    ///
    /// # Errors
    ///
    /// When the app is wired wrongly, or the port cannot be opened.
    #[expect(clippy::unused_async, reason = "opening a socket needs the runtime")]
    pub async fn bind(
        self,
        address: impl ToSocketAddrs + fmt::Debug,
    ) -> Result<Server, StartError> {
        let app = self.finish()?;
        Server::new(app, listener::bind_tcp(address)?)
    }

    /// Checks the app, then opens a Unix socket. A socket file that nobody listens on is replaced,
    /// and the file is removed at the end.
    ///
    /// # Errors
    ///
    /// When the app is wired wrongly, or the socket cannot be opened.
    #[cfg(unix)]
    pub async fn bind_unix(
        self,
        path: impl AsRef<std::path::Path>,
    ) -> Result<Server<std::os::unix::net::SocketAddr>, StartError> {
        let app = self.finish()?;
        let (socket, file) = listener::bind_unix(path.as_ref()).await?;
        let mut server = Server::new(app, socket)?;
        server.listener.remove_at_end(file);
        Ok(server)
    }

    /// Checks the app, and serves on a listener that you made, such as one from systemd.
    ///
    /// # Errors
    ///
    /// When the app is wired wrongly, or the listener is not usable.
    #[expect(clippy::unused_async, reason = "adopting a socket needs the runtime")]
    pub async fn listen<L: Listener>(self, listener: L) -> Result<Server<L::Addr>, StartError> {
        Server::new(self.finish()?, listener)
    }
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
#[must_use = "a server answers nothing until it is run"]
pub struct Server<A = SocketAddr> {
    app: Finished,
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
        ServerHandle(self.app.service.shutdown.clone())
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
            signals.next().await;
            handle.0.stop();
            signals.next().await;
            handle.0.stop_now();
            std::future::pending().await
        };
        let served = serve(self.app, self.listener);
        first_of(served, on_signals).await
    }

    fn new(app: Finished, listener: impl Listener<Addr = A>) -> Result<Self, StartError> {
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

async fn serve(
    Finished {
        service,
        table,
        mut settings,
        ..
    }: Finished,
    listener: Bound,
) -> Result<()> {
    let shutdown = service.shutdown.clone();
    let forced = async || {
        shutdown.forced().wait().await;
        Ok(())
    };
    for hook in std::mem::take(&mut settings.on_start) {
        first_of(forced(), hook).await?;
    }
    let acceptor = Acceptor::new(service, &settings);
    if cfg!(debug_assertions) {
        report::info(format_args!("routes:\n{table}\n"));
    }
    drop(table);
    report::info(format_args!(
        "listening on {}",
        listener.url(acceptor.scheme())
    ));
    acceptor.accept_until_stopped(listener).await;
    acceptor.drain().await;
    let mut outcome = Ok(());
    for hook in settings.on_stop {
        outcome = outcome.and(first_of(forced(), hook).await);
    }
    outcome
}

/// Whichever finishes first, with `a` winning a tie. Tokio's `select!` would add its macro crate.
async fn first_of<T>(a: impl Future<Output = T>, b: impl Future<Output = T>) -> T {
    let (mut a, mut b) = (pin!(a), pin!(b));
    std::future::poll_fn(|cx| match a.as_mut().poll(cx) {
        Poll::Pending => b.as_mut().poll(cx),
        ready @ Poll::Ready(_) => ready,
    })
    .await
}

impl<A: fmt::Debug> fmt::Debug for Server<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}

/// Stops a [`Server`].
#[derive(Clone, Debug)]
pub struct ServerHandle(Shutdown);

impl ServerHandle {
    /// Stops accepting and lets requests in flight finish, as a first signal does.
    pub fn stop(&self) {
        self.0.stopping().set();
    }

    /// Cuts every connection and skips the stop hooks, as a second signal does.
    pub fn stop_now(&self) {
        self.stop();
        self.0.forced().set();
    }
}

struct CutOnDrop(ServerHandle);

impl Drop for CutOnDrop {
    fn drop(&mut self) {
        self.0.stop_now();
        self.0.0.cut().set();
    }
}
