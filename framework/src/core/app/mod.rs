//! The app builder, and assembly: from registrations to a checked, routable app.

mod assemble;
mod build;
mod checks;
mod compose;
mod final_chain;
mod guards;
mod linked;
mod plan;
mod print;
mod selection;
mod serve;
mod server_settings;
mod state;
mod table;

use std::any::type_name;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;
use std::time::Duration;

use http_body::Body as HttpBody;
use tower_layer::Layer;
use tower_service::Service;

use self::build::Reports;
pub(in crate::core) use self::build::{Built, Purpose};
use self::compose::Composition;
pub use self::compose::NestPoint;
use self::guards::GuardRules;
pub use self::linked::LinkedGuard;
use self::linked::Origin;
use self::selection::Selection;
use self::state::Supplied;
pub use self::table::{RouteInfo, RouteTable};
use crate::core::error::BoxError;
use crate::core::peer::TrustedProxies;
use crate::core::pipeline::{Configured, Inner, LayerMiddleware, Mounted, Stage};
use crate::core::server::ServerSettings;
use crate::{IntoMiddleware, Mount, Request, TrailingSlash};

/// Makes an [`App`] from the routes, middleware and catchers of some modules or crates.
///
/// | call | takes the registrations of |
/// |---|---|
/// | `app!()` | the calling crate |
/// | `app!(self)`, `app!(crate::admin)` | that module and all below it |
/// | `app!(crate, billing)` | several; naming a crate also makes the linker keep it |
///
/// Select a crate by its own library name, without renaming the dependency. A module's global
/// middleware does not come along with the modules below it. If that leaves a route without its
/// guard, the app does not start.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/")]
/// fn home() {}
///
/// assert_eq!(app!(self).routes().iter().count(), 1);
/// ```
#[macro_export]
macro_rules! app {
    () => {
        $crate::__private::app(::core::option_env!("CARGO_PKG_NAME"), ::core::module_path!(), &[&["crate"]])
    };
    ($($($segment:ident)::+),+ $(,)?) => {{
        $({
            #[allow(unused_imports, clippy::wildcard_imports)]
            use $($segment)::+::*;
        })+
        $crate::__private::app(
            ::core::option_env!("CARGO_PKG_NAME"),
            ::core::module_path!(),
            &[$(&[$(::core::stringify!($segment)),+]),+],
        )
    }};
}

/// An app being set up. Make one with [`app!`], then [`run`](Self::run) or [`test`](Self::test) it.
///
/// ```no_run
/// use linkroute::prelude::*;
///
/// #[get("/")]
/// fn home(greeting: State<&'static str>) -> &'static str {
///     *greeting
/// }
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     app!().state("hello").body_limit(64 * 1024).run().await
/// }
/// ```
#[must_use = "an app does nothing until it is run, built or tested"]
pub struct App {
    origin: Origin,
    selection: Selection,
    states: Vec<Supplied>,
    composition: Composition,
    guard_rules: GuardRules,
    wraps: Vec<Arc<Stage>>,
    mounts: Vec<Arc<Mounted>>,
    trailing_slash: Option<(TrailingSlash, Caller)>,
    proxies: TrustedProxies,
    overrides_methods: bool,
    limits: RouteLimits,
    /// The settings made that a nested app cannot have, by the names of their methods.
    outermost_only: Vec<(&'static str, Caller)>,
    problems: Vec<String>,
    server: ServerSettings,
    reports: Reports,
}

/// What a route or an app has set. The nearest setting holds.
#[derive(Clone, Copy, Default)]
struct RouteLimits {
    body_limit: Option<usize>,
    body_timeout: Option<Duration>,
    timeout: Option<Duration>,
}

impl RouteLimits {
    fn or(self, outer: Self) -> Self {
        Self {
            body_limit: self.body_limit.or(outer.body_limit),
            body_timeout: self.body_timeout.or(outer.body_timeout),
            timeout: self.timeout.or(outer.timeout),
        }
    }
}

/// Where the user called a method of the builder. It displays as `file:line`.
#[derive(Clone, Copy)]
struct Caller(&'static Location<'static>);

impl Caller {
    #[track_caller]
    fn here() -> Self {
        Self(Location::caller())
    }
}

impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0.file(), self.0.line())
    }
}

impl App {
    /// An app with no registrations, for one that consists only of mounts.
    #[track_caller]
    pub fn empty() -> Self {
        Self {
            origin: Origin {
                package: None,
                module: "",
                file: Location::caller().file(),
            },
            selection: Selection::default(),
            states: Vec::new(),
            composition: Composition::default(),
            guard_rules: GuardRules::default(),
            wraps: Vec::new(),
            mounts: Vec::new(),
            trailing_slash: None,
            proxies: TrustedProxies::default(),
            overrides_methods: false,
            limits: RouteLimits::default(),
            outermost_only: Vec::new(),
            problems: Vec::new(),
            server: ServerSettings::default(),
            reports: Vec::new(),
        }
    }

    /// Adds a middleware around every request, outside the attribute ones. The first is outermost.
    ///
    /// One that [answers for the app](crate::Description::answers), such as a proxy, runs after the guards.
    #[track_caller]
    pub fn wrap(mut self, middleware: impl IntoMiddleware) -> Self {
        self.wraps
            .extend(Configured::new(middleware).0.into_iter().map(Arc::new));
        self
    }

    /// As [`wrap`](Self::wrap), for `prefix` and the paths below it.
    ///
    /// A prefix that no route names must exist in the files or Markdown that it covers, so create a
    /// folder that is filled later before the app starts. Where a fallback page or a route with a
    /// parameter may answer any name, only a near miss of a file or route is refused. A page of a
    /// mount can have several URLs, so a prefix such as `/staff/index.html` is a start-up error:
    /// name the folder.
    ///
    /// Where the middleware covers only part of a mount or a wildcard route, other spellings of its
    /// prefix get a 400, such as `/api//admin`, `/api/ADMIN` or `/api/admin;x`. So does any path
    /// with a `..` segment. An upstream server or a file system might read those as the prefix.
    #[track_caller]
    pub fn wrap_at(mut self, prefix: &str, middleware: impl IntoMiddleware) -> Self {
        let stages = Configured::new(middleware).0.into_iter();
        self.wraps
            .extend(stages.map(|stage| Arc::new(stage.under(prefix))));
        self
    }

    /// As [`wrap`](Self::wrap), for a tower layer. An error of its service is a 500.
    #[track_caller]
    pub fn layer<L, B>(mut self, layer: L) -> Self
    where
        L: Layer<Inner>,
        L::Service:
            Service<Request, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>,
        L::Service: Clone + Send + Sync + 'static,
        B: HttpBody<Error: Into<BoxError>> + Send + 'static,
    {
        self.wraps.push(layer_stage(layer));
        self
    }

    /// Hands `prefix` and the paths below it to a tower service, a built app or a [`Mount`].
    ///
    /// The prefix is removed from the path. A mount ranks as `#[any("/prefix/*?")]`, so more
    /// specific routes beside it still win.
    ///
    /// Below the prefix of a guarded group or nested app, a mount runs behind that group's
    /// middleware. So does a wildcard route, unless the prefix adds only parameters, as `/:tenant`
    /// does. It is a start-up error to declare a mount public that lies wholly below such a prefix.
    /// A group without routes guards a mount too, if the app selects the group's module.
    ///
    /// A guarded group with a host and no prefix guards the mount on that host, unless the mount is
    /// public and has a prefix of its own. A group with neither guards only its routes.
    ///
    /// A mounted linkroute app has the prefix in its links. If it is wrapped in tower layers first,
    /// only its own requests and their `Links` know that prefix.
    #[track_caller]
    pub fn mount(mut self, prefix: &str, service: impl Mount) -> Self {
        self.mounts.push(Arc::new(Mounted::new(prefix, service)));
        self
    }

    /// Sets what a slash at the end of a path means. By default one is ignored.
    #[track_caller]
    pub fn trailing_slash(mut self, rule: TrailingSlash) -> Self {
        self.trailing_slash = Some((rule, Caller::here()));
        self
    }

    /// Lets a POST stand for a PUT, PATCH or DELETE, which an HTML form cannot send.
    ///
    /// The method is read from the form field or query parameter `_method`, or from the header
    /// `X-HTTP-Method-Override`. That happens before routing, so all middleware sees the new method.
    ///
    /// The field, parameter or header is then removed, and any other method gets a 400. The check
    /// on cross-site requests refuses such a request as it does a POST.
    ///
    /// To find the field, the server reads the form before any middleware has run, within the
    /// loosest limits of the path's routes. So a client that a guard will refuse can first make it
    /// hold up to 2 MiB. No more is read, so that a large upload still streams. If `_method` comes
    /// later than that, reading the body fails with a 400.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[delete("/notes/:id")]
    /// fn delete_note(id: u32) -> String {
    ///     format!("deleted note {id}")
    /// }
    ///
    /// #[tokio::main]
    /// async fn main() {
    ///     let client = app!(self).method_override().test();
    ///     client.post("/notes/7").form([("_method", "DELETE")]).await.assert_text("deleted note 7");
    /// }
    /// ```
    #[track_caller]
    pub fn method_override(mut self) -> Self {
        self.only_outermost("method_override");
        self.overrides_methods = true;
        self
    }

    /// Sets the most bytes of a request body, past which the answer is 413. The default is 2 MiB,
    /// and a route's own `body_limit` wins.
    ///
    /// A body that declares a greater length is refused unread.
    pub fn body_limit(mut self, bytes: usize) -> Self {
        self.limits.body_limit = Some(bytes);
        self
    }

    /// Sets how long a handler may take to return, past which the answer is 503. There is no
    /// default, and a route's own `timeout` wins.
    ///
    /// The 503 goes through the catchers.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// Names the addresses or networks, such as `"10.0.0.0/8"`, whose forwarding headers count.
    /// An empty list says that the app has no proxy, so that [`ClientIp`](crate::ClientIp) ignores those headers.
    #[track_caller]
    pub fn trusted_proxies(mut self, networks: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.only_outermost("trusted_proxies");
        self.proxies.set();
        for network in networks {
            if let Err(problem) = self.proxies.add(network.as_ref()) {
                self.problem(problem);
            }
        }
        self
    }

    #[track_caller]
    pub(in crate::core) fn selecting(
        package: Option<&'static str>,
        module: &'static str,
        paths: &[&[&'static str]],
    ) -> Self {
        let mut app = Self::empty();
        (app.origin.package, app.origin.module) = (package, module);
        for path in paths {
            if let Err(problem) = app.selection.add(module, path) {
                app.problem(problem);
            }
        }
        app
    }

    /// Records a bad setting, at the place where the user made it.
    #[track_caller]
    fn problem(&mut self, problem: impl fmt::Display) {
        self.problems
            .push(format!("at {}, {problem}", Caller::here()));
    }

    #[track_caller]
    fn only_outermost(&mut self, method: &'static str) {
        self.outermost_only.push((method, Caller::here()));
    }
}

#[track_caller]
fn layer_stage<L, B>(layer: L) -> Arc<Stage>
where
    L: Layer<Inner>,
    L::Service: Service<Request, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>,
    L::Service: Clone + Send + Sync + 'static,
    B: HttpBody<Error: Into<BoxError>> + Send + 'static,
{
    let middleware = LayerMiddleware(layer.layer(Inner(())));
    drop(layer);
    Arc::new(Stage::of_value(middleware, type_name::<L>()))
}

impl fmt::Debug for App {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("App")
            .field("selection", &self.selection)
            .finish_non_exhaustive()
    }
}
