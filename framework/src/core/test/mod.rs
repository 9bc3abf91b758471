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
//! assert_eq!(call!(client, hello, name = "Ada").await.value(), "Hello, Ada!");
//! client.get("/hello").await.assert_status(404);
//! # }
//! ```

mod calls;
mod coverage;
mod destination;
#[cfg(test)]
mod http1_model;
mod jar;
mod outgoing;
mod pattern;
mod redirects;
mod request;
mod response;

use std::fmt;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use http::{Method, Uri};

use self::destination::{Destination, Local, Remote};
use self::jar::Jar;
pub use self::request::TestRequest;
pub use self::response::TestResponse;
use crate::core::app::Purpose;
use crate::{App, RouteInfo, Shutdown, Tasks};

/// Keeps a test whose task never ends from hanging.
const TASK_TIMEOUT: Duration = Duration::from_mins(1);

impl App {
    /// Builds the app and returns a client for it. Start and stop hooks do not run, and the app's tasks
    /// wait for [`start_app_tasks`](TestClient::start_app_tasks).
    ///
    /// # Panics
    ///
    /// With the error of [`build`](Self::build).
    #[track_caller]
    #[must_use]
    pub fn test(self) -> TestClient {
        match self.finish(Purpose::Test) {
            Ok(built) => TestClient::new(Destination::App(Arc::new(Local::new(built)))),
            Err(error) => panic!("{error}"),
        }
    }
}

/// Sends requests to an app, and keeps its cookies. Clones share those.
///
/// [`App::test`] makes one, and the [module](self) has an example.
///
/// It keeps cookies by their host, `Domain`, `Path` and expiry, as a browser does.
#[derive(Clone)]
pub struct TestClient {
    destination: Destination,
    jar: Arc<Jar>,
    /// Where `call!` looks for its routes.
    base: Uri,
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
    /// With the feature `tls` the URL may be `https://`. The server's certificate must then come from
    /// an authority that the system trusts, or from one that is given to `trust`.
    ///
    /// # Panics
    ///
    /// If `url` is not such a URL.
    #[track_caller]
    pub fn connect(url: impl AsRef<str>) -> Self {
        match Remote::parse(url.as_ref()) {
            Ok(remote) => Self::new(Destination::Server(remote)),
            Err(problem) => panic!("{problem}"),
        }
    }

    /// Trusts the certificates in a PEM file in place of the system's, as for a server with a
    /// self-signed certificate.
    ///
    /// ```no_run
    /// use linkroute::prelude::*;
    ///
    /// let client = TestClient::connect("https://localhost:8443").trust("tests/ca.pem");
    /// ```
    ///
    /// # Panics
    ///
    /// If the file holds no certificate.
    #[cfg(feature = "tls")]
    #[track_caller]
    #[must_use]
    pub fn trust(mut self, authorities: impl AsRef<std::path::Path>) -> Self {
        match (
            crate::core::server::tls::read_authorities(authorities.as_ref()),
            &mut self.destination,
        ) {
            (Ok(roots), Destination::Server(remote)) => remote.roots = Some(Arc::new(roots)),
            (Ok(_), Destination::App(_)) => {}
            (Err(problem), _) => panic!("{problem}"),
        }
        self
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
        Self {
            jar: Arc::default(),
            ..self.clone()
        }
    }

    /// Starts the tasks that were given to [`App::task`]. They run until the test ends, and
    /// [`wait_for_tasks`](Self::wait_for_tasks) does not wait for them.
    ///
    /// # Panics
    ///
    /// If this client is for a running server.
    #[track_caller]
    pub fn start_app_tasks(&self) {
        let waiting = &self.local("start_app_tasks").tasks;
        let tasks = Tasks::new(Shutdown::new());
        for task in waiting
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .drain(..)
        {
            task.start(&tasks);
        }
    }

    /// Waits until all that requests have spawned with [`Tasks`](crate::Tasks) or
    /// [`AfterResponse`](crate::AfterResponse) has finished.
    ///
    /// # Panics
    ///
    /// If that takes more than a minute, or this client is for a running server.
    pub async fn wait_for_tasks(&self) {
        let shutdown = &self.local("wait_for_tasks").service.shutdown;
        let deadline = tokio::time::Instant::now() + TASK_TIMEOUT;
        while shutdown.has_tasks() {
            assert!(
                tokio::time::Instant::now() < deadline,
                "a task is still running after {TASK_TIMEOUT:?}"
            );
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    }

    /// The routes and mounts that no request of this client, its clones or its
    /// [other users](Self::new_user) has reached. A request that a middleware refused does not count,
    /// and one that the handler's own extractors refused does.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[get("/notes")]
    /// fn list() {}
    ///
    /// #[post("/notes")]
    /// fn add() {}
    ///
    /// #[tokio::main]
    /// async fn main() {
    ///     let client = app!(self).test();
    ///     client.get("/notes").await;
    ///     assert_eq!(client.unreached_routes(), ["POST /notes"]);
    /// }
    /// ```
    ///
    /// # Panics
    ///
    /// If this client is for a running server.
    #[track_caller]
    #[must_use]
    pub fn unreached_routes(&self) -> Vec<String> {
        let unreached = self.local("unreached_routes").coverage.unreached();
        let title = |route: &RouteInfo| {
            format!(
                "{} {}{}",
                route.method(),
                route.host().unwrap_or(""),
                route.pattern()
            )
        };
        unreached.map(title).collect()
    }

    #[track_caller]
    fn local(&self, method: &str) -> &Local {
        match &self.destination {
            Destination::App(local) => local,
            Destination::Server(_) => {
                panic!("`{method}` needs a client from `App::test`, which can see into its app")
            }
        }
    }

    fn new(destination: Destination) -> Self {
        Self {
            destination,
            jar: Arc::default(),
            base: Uri::default(),
        }
    }
}

impl fmt::Debug for TestClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TestClient")
            .field("host", &self.destination.host_and_prefix().0)
            .finish_non_exhaustive()
    }
}
