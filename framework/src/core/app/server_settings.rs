//! The setters of the server's limits and hooks.

use std::panic::Location;
use std::time::Duration;

use crate::core::server::AppTask;
use crate::{App, Result, Tasks};

/// `Duration::MAX` is a natural way to say "never", but cannot be added to an instant.
fn bounded(timeout: Duration) -> Duration {
    timeout.min(Duration::from_hours(24 * 365 * 10))
}

/// The server's limits and hooks.
impl App {
    /// Sets the most bytes of a request's line and headers, past which the answer is 431.
    /// The default is 64 KiB.
    #[track_caller]
    pub fn head_limit(mut self, bytes: usize) -> Self {
        self.only_outermost("head_limit");
        self.server.limits.head_bytes = bytes;
        self
    }

    /// Sets how long a request's head may take to arrive, past which the connection closes. For the
    /// first request it counts from the accept, TLS handshake included. The default is 15 s.
    #[track_caller]
    pub fn head_timeout(mut self, timeout: Duration) -> Self {
        self.only_outermost("head_timeout");
        self.server.limits.head = bounded(timeout);
        self
    }

    /// Sets how long a request body may stall, past which the answer is 408. The default is 30 s.
    /// A route's own `body_timeout` wins, and so does that of a nested or mounted app.
    ///
    /// To give a mount a timeout of its own, nest an app that holds it: `.nest("/",
    /// App::empty().body_timeout(..).mount("/", service))`.
    pub fn body_timeout(mut self, timeout: Duration) -> Self {
        self.limits.body_timeout = Some(bounded(timeout));
        self.server.limits.body = bounded(timeout);
        self
    }

    /// Sets how much memory all buffered request bodies may take together. The default is 128 MiB.
    ///
    /// A body that finds no room waits for up to 5 s, and then gets a 503. One client can fill about
    /// half of the budget. Bodies of up to 64 KiB do not count, nor do those of a route whose
    /// [`body_limit`](Self::body_limit) is larger than the budget. A mounted app shares the budget of
    /// the app around it.
    ///
    /// The budget covers the extractors, `Body::bytes`, decompressed bytes, multipart text and
    /// method override.
    ///
    /// - A body takes room for its whole length before it is read on, and keeps it until the
    ///   response. If its length is unknown, it takes 2 MiB at first and doubles that as needed.
    /// - A client is an IPv4 address or an IPv6 /64. It gets about half of the room that the others
    ///   leave, though a single body may take all of it.
    /// - At most 1,024 bodies wait, and the newest gets room first. The 503 has a `Retry-After`.
    /// - A body that brings less than 64 KiB in 2 s gets the same 503 if another is waiting, unless
    ///   that one's client already has more room.
    /// - Over HTTP/2, data also arrives before the handler reads it. That has a second budget of the
    ///   same size, and of at least 128 MiB. A body with more than 64 KiB unread gets the 503 at
    ///   once if there is no room in it.
    ///
    /// ```
    /// let app = linkroute::App::empty().body_budget(512 << 20);
    /// ```
    #[track_caller]
    pub fn body_budget(mut self, bytes: usize) -> Self {
        self.only_outermost("body_budget");
        self.server.limits.body_budget = bytes;
        self
    }

    /// Sets how long a client may leave a response unread, past which the connection closes.
    /// The default is 60 s.
    ///
    /// The server sees a reader's progress in steps of about 64 KiB, so with the default a client
    /// must read a few kB a second. Once a connection has carried 4 MiB within a second, the steps
    /// are 512 KiB, which takes about 9 kB a second. Stalled readers are logged at most once in 10
    /// s.
    ///
    /// An HTTP/2 client may pause one download while it uses others. The timeout applies only when
    /// all of a connection's responses wait for the client.
    #[track_caller]
    pub fn write_timeout(mut self, timeout: Duration) -> Self {
        self.only_outermost("write_timeout");
        self.server.limits.write = bounded(timeout);
        self
    }

    /// Sets how long a connection stays open between requests. The default is 75 s.
    ///
    /// An idle HTTP/2 connection gets a GOAWAY, and the head timeout to acknowledge it.
    #[track_caller]
    pub fn idle_timeout(mut self, timeout: Duration) -> Self {
        self.only_outermost("idle_timeout");
        self.server.limits.idle = bounded(timeout);
        self
    }

    /// Sets how long the server goes on serving after SIGTERM before it begins to drain, so that a
    /// load balancer has time to notice and send its requests elsewhere. The default is no delay, and
    /// Ctrl-C never waits for it.
    #[track_caller]
    pub fn shutdown_delay(mut self, delay: Duration) -> Self {
        self.only_outermost("shutdown_delay");
        self.server.shutdown_delay = bounded(delay);
        self
    }

    /// Sets how long requests and [`Tasks`] get to finish at shutdown. The default is 25 s.
    ///
    /// Idle and silent connections are closed after 100 ms, which covers a request on its way. An
    /// HTTP/2 client that has had a large response gets a second more, in case it is still reading.
    #[track_caller]
    pub fn drain_timeout(mut self, timeout: Duration) -> Self {
        self.only_outermost("drain_timeout");
        self.server.limits.drain = bounded(timeout);
        self
    }

    /// Serves on a thread for each core, each with a single-threaded runtime of its own, in place of
    /// the runtime that calls [`run`](Self::run).
    ///
    /// A connection then stays on one core, which costs less for each request. But an idle core cannot
    /// take work from a busy one, and `tokio::task::block_in_place` panics in a handler.
    ///
    /// Connections are dealt out to the threads in turn, and the tasks that a handler spawns stay
    /// on its thread. The calling runtime accepts the connections, and runs the hooks and the app's
    /// tasks. Limits, state and shutdown work as they do by default.
    ///
    /// ```no_run
    /// use linkroute::prelude::*;
    ///
    /// #[tokio::main(flavor = "current_thread")]
    /// async fn main() -> Result<()> {
    ///     app!().thread_per_core().run().await
    /// }
    /// ```
    #[track_caller]
    pub fn thread_per_core(mut self) -> Self {
        self.only_outermost("thread_per_core");
        self.server.has_thread_per_core = true;
        self
    }

    /// Sets the most open connections, at which accepting pauses. The default is three quarters of
    /// the process's descriptor limit, which the server raises to 65,536 if it may.
    ///
    /// Upgraded connections count too. If the descriptors still run out, files and uploads get a
    /// 503, and accepting pauses for up to a second and logs why.
    #[track_caller]
    pub fn max_connections(mut self, count: usize) -> Self {
        self.only_outermost("max_connections");
        if count == 0 {
            self.problem("`max_connections` is 0, so nothing could connect");
        }
        self.server.limits.connections = Some(count);
        self
    }

    /// Sets the most requests in flight on one HTTP/2 connection. The default is 100.
    ///
    /// A connection is closed if its client provokes 1,024 resets, or cancels twice this many
    /// streams (and at least 20) before the server has seen them.
    ///
    /// Each stream may send 1.5 MiB of its body before the handler reads it. Once 8 MiB are unread
    /// on a connection, that drops to 256 KiB for the rest of its life, so an upload that waits
    /// holds up no other. With 100 streams, a connection holds at most 41 MiB unread, beside the
    /// budget for bodies. Above 128 streams the 256 KiB shrink, down to 64 KiB.
    #[cfg(feature = "http2")]
    #[track_caller]
    pub fn max_streams(mut self, count: u32) -> Self {
        self.only_outermost("max_streams");
        if count == 0 {
            self.problem("`max_streams` is 0, so no HTTP/2 request could be made");
        }
        self.server.limits.streams = count;
        self
    }

    /// Serves HTTPS with a certificate chain and a private key from PEM files.
    ///
    /// New connections pick up renewed files within a second. While the files are unreadable or do
    /// not belong together, the last good pair stays in use and the cause is logged.
    ///
    /// Certificates must be of X.509 version 3. Failed handshakes are logged with their cause, at
    /// most once in 10 s.
    #[cfg(feature = "tls")]
    #[track_caller]
    pub fn tls(
        mut self,
        certificate: impl Into<std::path::PathBuf>,
        key: impl Into<std::path::PathBuf>,
    ) -> Self {
        self.only_outermost("tls");
        if let Err(problem) = self
            .server
            .tls
            .set_certificate(certificate.into(), key.into())
        {
            self.problem(problem);
        }
        self
    }

    /// Asks each client for a certificate, and verifies it against the authorities in a PEM file.
    ///
    /// A client may still connect without one. The extractor
    /// [`ClientCertificate`](crate::ClientCertificate) then refuses it on the routes that need one.
    ///
    /// A server that takes that extractor but asks no client for a certificate does not start.
    ///
    /// ```no_run
    /// use linkroute::prelude::*;
    ///
    /// let app = app!().tls("fullchain.pem", "privkey.pem").client_certificates("clients-ca.pem");
    /// ```
    #[cfg(feature = "tls")]
    #[track_caller]
    pub fn client_certificates(self, authorities: impl AsRef<std::path::Path>) -> Self {
        self.verify_clients("client_certificates", authorities.as_ref(), false)
    }

    /// As [`client_certificates`](Self::client_certificates), but a client without one fails the
    /// handshake, and so reaches no route at all.
    #[cfg(feature = "tls")]
    #[track_caller]
    pub fn require_client_certificates(self, authorities: impl AsRef<std::path::Path>) -> Self {
        self.verify_clients("require_client_certificates", authorities.as_ref(), true)
    }

    #[cfg(feature = "tls")]
    #[track_caller]
    fn verify_clients(
        mut self,
        method: &'static str,
        authorities: &std::path::Path,
        is_required: bool,
    ) -> Self {
        self.only_outermost(method);
        if let Err(problem) = self.server.tls.verify_clients(authorities, is_required) {
            self.problem(problem);
        }
        self
    }

    /// Runs a task for as long as the server does, starting after the [`on_start`](Self::on_start)
    /// hooks. It is one of the app's [`Tasks`], so the drain waits for it, and an error or a panic is
    /// logged. A nested app may have tasks too.
    ///
    /// ```
    /// use linkroute::prelude::*;
    /// use std::time::Duration;
    ///
    /// let app = App::empty().task(async |tasks| {
    ///     let shutdown = tasks.shutdown();
    ///     loop {
    ///         tokio::select! {
    ///             () = tokio::time::sleep(Duration::from_secs(60)) => println!("tidying up"),
    ///             () = shutdown.wait() => return Ok(()),
    ///         }
    ///     }
    /// });
    /// ```
    #[track_caller]
    pub fn task<F>(mut self, task: impl FnOnce(Tasks) -> F + Send + 'static) -> Self
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        self.server.tasks.push(AppTask {
            make: Box::new(|tasks| Box::pin(task(tasks))),
            caller: Location::caller(),
        });
        self
    }

    /// Runs `hook` once the port is open, before the first request. An error stops the server.
    #[track_caller]
    pub fn on_start(mut self, hook: impl Future<Output = Result<()>> + Send + 'static) -> Self {
        self.only_outermost("on_start");
        self.server.on_start.push(Box::pin(hook));
        self
    }

    /// Runs `hook` after the last request and task, unless the server is stopped by force.
    #[track_caller]
    pub fn on_stop(mut self, hook: impl Future<Output = Result<()>> + Send + 'static) -> Self {
        self.only_outermost("on_stop");
        self.server.on_stop.push(Box::pin(hook));
        self
    }

    /// Adds an [`on_start`](Self::on_start) and an [`on_stop`](Self::on_stop) hook that
    /// [`build`](Self::build) may drop. It is for a battery that also works under another server.
    #[track_caller]
    pub fn optional_hooks(
        mut self,
        start: impl Future<Output = Result<()>> + Send + 'static,
        stop: impl Future<Output = Result<()>> + Send + 'static,
    ) -> Self {
        self.only_outermost("optional_hooks");
        self.server.on_start.push(Box::pin(start));
        self.server.on_stop.push(Box::pin(stop));
        self
    }
}
