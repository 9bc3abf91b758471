//! From an accepted handshake to a running handler.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http::header::{CONNECTION, SEC_WEBSOCKET_ACCEPT, SEC_WEBSOCKET_PROTOCOL, UPGRADE};
use http::{HeaderValue, StatusCode};
use tokio::task::JoinError;
use tracing::Instrument;
use tungstenite::protocol::Role;

use super::driver::Driver;
use super::handshake::WEBSOCKET;
use super::{Close, Closed, Socket, WebSocket};
use crate::extend::log_error;
use crate::{Description, Error, IntoResponse, Response, Result};

/// How long a stopping server waits for a handler to tidy up after its socket has closed.
const CLEANUP_TIMEOUT: Duration = Duration::from_secs(1);

/// The 101 response that accepts a [`WebSocket`].
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::ws::{Upgrade, WebSocket};
///
/// #[get("/greeting")]
/// fn greet(request: WebSocket) -> Upgrade {
///     request.on_upgrade(async |socket| Ok(socket.send("hello").await?))
/// }
/// ```
#[derive(Debug)]
#[must_use = "the connection opens only if the handler returns this"]
pub struct Upgrade(Response);

impl WebSocket {
    /// Accepts the connection, and runs `handler` on it in a task of its own.
    ///
    /// The connection closes when the handler returns: with 1000 after `Ok`; with 1008 and the
    /// message after a 4xx error; with 1011 after any other error or a panic, which is logged.
    pub fn on_upgrade<F>(self, handler: impl FnOnce(Socket) -> F + Send + 'static) -> Upgrade
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let mut response = Response::default();
        *response.status_mut() = StatusCode::SWITCHING_PROTOCOLS;
        let headers = response.headers_mut();
        headers.insert(CONNECTION, HeaderValue::from_static("upgrade"));
        headers.insert(UPGRADE, WEBSOCKET);
        headers.insert(SEC_WEBSOCKET_ACCEPT, self.accept.clone());
        if let Some(Ok(protocol)) = self.protocol.as_ref().map(HeaderValue::try_from) {
            headers.insert(SEC_WEBSOCKET_PROTOCOL, protocol);
        }
        tokio::spawn(self.serve(handler).in_current_span());
        Upgrade(response)
    }

    async fn serve<F>(self, handler: impl FnOnce(Socket) -> F + Send + 'static)
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        // It fails if the client has left, or a middleware has answered with something else.
        let Ok(connection) = self.connection.await else {
            return;
        };
        let (driver, mut socket) =
            Driver::new(connection, Role::Server, &self.settings, self.protocol);
        let running = async move {
            socket.handler = tokio::task::try_id();
            let link = Arc::clone(&socket.link);
            link.host(pin!(handler(socket))).await
        };
        let running = tokio::spawn(running.in_current_span());
        let mut outcome = pin!(async { close_after(running.await) });
        let mut has_returned = false;
        let finished = async {
            tokio::select! {
                close = &mut outcome => {
                    has_returned = true;
                    close
                }
                () = self.shutdown.wait() => Close::new(Close::GOING_AWAY, "the server is stopping"),
            }
        };
        let held = driver.run(finished, self.shutdown.wait()).await;
        if has_returned {
            return;
        }
        // The server drains for as long as a connection is held.
        let release = async {
            if self.shutdown.is_stopping() {
                tokio::time::sleep(CLEANUP_TIMEOUT).await;
            }
            drop(held);
            std::future::pending::<()>().await;
        };
        tokio::select! {
            _logged = outcome => {}
            () = release => {}
        }
    }
}

fn close_after(outcome: Result<Result<()>, JoinError>) -> Close {
    let is_closed = |error: &Error| {
        error
            .cause()
            .is_some_and(<dyn std::error::Error + Send + Sync>::is::<Closed>)
    };
    match outcome.unwrap_or_else(|panic| Err(panic.into())) {
        Err(error) if error.status().is_client_error() => Close::new(1008, error.message()),
        Err(error) if !is_closed(&error) => {
            log_error(format_args!("a WebSocket handler failed: {error:#}"));
            Close::new(1011, "")
        }
        _ => Close::new(1000, ""),
    }
}

impl IntoResponse for Upgrade {
    fn into_response(self) -> Response {
        self.0
    }

    fn describe(description: &mut Description) {
        description.empty_response(StatusCode::SWITCHING_PROTOCOLS);
    }
}
