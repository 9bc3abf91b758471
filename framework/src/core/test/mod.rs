//! A client that drives an app from `cargo test`, with no socket.
//!
//! Requests go through the real server code over an in-memory pipe, so lengths, limits, streaming
//! and upgrades behave as they do in production.
//!
//! ```
//! use linkroute::prelude::*;
//!
//! #[get("/hello/:name")]
//! fn hello(name: &str) -> String {
//!     format!("Hello, {name}!")
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() {
//! let client = app!(self).test();
//! client.get("/hello/Ada").await.assert_status(200).assert_text("Hello, Ada!");
//! # }
//! ```

#[cfg(test)]
mod http1_model;
mod jar;
mod pattern;
mod request;
mod response;

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use http::uri::Authority;
use http::{Method, Uri};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream};
use tokio::net::TcpStream;

use self::jar::Jar;
pub use self::request::TestRequest;
pub use self::response::TestResponse;
use crate::core::error::BoxError;
use crate::core::pipeline::Connection;
use crate::core::server::Limits;
use crate::core::server::connection::NewConnection;
use crate::{App, AppService, Body, Request, Response};

impl App {
    /// Builds the app and returns a client for it. Start and stop hooks do not run.
    ///
    /// # Panics
    ///
    /// With the error of [`build`](Self::build).
    #[track_caller]
    #[must_use]
    pub fn test(self) -> TestClient {
        match self.finish(false) {
            Ok(app) => {
                TestClient::new(Destination::App(app.service, Arc::new(app.settings.limits)))
            }
            Err(error) => panic!("{error}"),
        }
    }
}

/// Sends requests to an app, and keeps its cookies. Clones share those.
#[derive(Clone)]
pub struct TestClient {
    destination: Destination,
    jar: Arc<Jar>,
}

#[derive(Clone)]
enum Destination {
    App(AppService, Arc<Limits>),
    Server {
        authority: Authority,
        prefix: String,
    },
}

macro_rules! methods {
    ($($name:ident $method:ident,)*) => {$(
        #[doc = concat!("Starts a ", stringify!($method), " request. Awaiting it sends it.")]
        #[track_caller]
        pub fn $name(&self, path: impl AsRef<str>) -> TestRequest {
            self.request(Method::$method, path)
        }
    )*};
}

impl TestClient {
    /// A client for a running server, at a URL such as `http://127.0.0.1:3000`.
    ///
    /// # Panics
    ///
    /// If `url` is not an `http://` URL.
    #[track_caller]
    pub fn connect(url: impl AsRef<str>) -> Self {
        let url = url.as_ref();
        let parsed = url
            .parse::<Uri>()
            .ok()
            .filter(|uri| uri.scheme_str() == Some("http"));
        let Some((authority, uri)) = parsed.and_then(|uri| Some((uri.authority()?.clone(), uri)))
        else {
            panic!("{url:?} is not a URL such as `http://127.0.0.1:3000`");
        };
        Self::new(Destination::Server {
            authority,
            prefix: uri.path().trim_end_matches('/').to_owned(),
        })
    }

    methods! { get GET, post POST, put PUT, patch PATCH, delete DELETE, head HEAD, options OPTIONS, }

    /// Starts a request with a [`Method`] or its name.
    ///
    /// # Panics
    ///
    /// If that is no valid method.
    #[track_caller]
    pub fn request(&self, method: impl TryInto<Method>, path: impl AsRef<str>) -> TestRequest {
        let Ok(method) = method.try_into() else {
            panic!("that is not a valid method")
        };
        TestRequest::new(self.clone(), method, path.as_ref())
    }

    /// Another client for the same app, without this one's cookies: a second user.
    #[must_use]
    pub fn new_user(&self) -> Self {
        Self::new(self.destination.clone())
    }

    fn new(destination: Destination) -> Self {
        Self {
            destination,
            jar: Arc::default(),
        }
    }

    fn host_and_prefix(&self) -> (&str, &str) {
        match &self.destination {
            Destination::App(..) => ("localhost", ""),
            Destination::Server { authority, prefix } => (authority.as_str(), prefix),
        }
    }

    async fn send(&self, request: Request, peer: IpAddr) -> Result<Response, BoxError> {
        match &self.destination {
            Destination::App(service, limits) => {
                let (near, far) = tokio::io::duplex(64 << 10);
                serve_pipe(far, service, Arc::clone(limits), peer);
                exchange(near, request).await
            }
            Destination::Server { authority, .. } => {
                let host = authority.host().trim_matches(['[', ']']);
                exchange(
                    TcpStream::connect((host, authority.port_u16().unwrap_or(80))).await?,
                    request,
                )
                .await
            }
        }
    }
}

fn serve_pipe(pipe: DuplexStream, service: &AppService, limits: Arc<Limits>, peer: IpAddr) {
    let AppService { app, shutdown } = service.clone();
    let connection = Connection {
        app,
        peer: Some(peer),
        encrypted: false,
        shutdown,
        outer: None,
    };
    tokio::spawn(NewConnection::now(Box::new(pipe), connection, limits, None).serve());
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    request: Request,
) -> Result<Response, BoxError> {
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
    tokio::spawn(connection.with_upgrades());
    Ok(sender.send_request(request).await?.map(Body::new))
}

impl fmt::Debug for TestClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TestClient")
            .field("host", &self.host_and_prefix().0)
            .finish_non_exhaustive()
    }
}
