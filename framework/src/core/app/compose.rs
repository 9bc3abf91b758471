//! What `main` decides about groups and other apps: where they are served, behind what, and whether.

use std::sync::Arc;

use http_body::Body as HttpBody;
use tower_layer::Layer;
use tower_service::Service;

use super::{App, Caller, layer_stage};
use crate::core::error::BoxError;
use crate::core::pipeline::{Configured, Inner, Stage};
use crate::core::registry::GroupDef;
use crate::core::routing::path::{self, Prefix};
use crate::core::routing::pattern::{OwnedSegment, Segment};
use crate::{Group, IntoMiddleware, Request};

#[derive(Default)]
pub(super) struct Composition {
    pub(super) nests: Vec<Nest>,
    pub(super) wraps: Vec<(&'static GroupDef, Arc<Stage>)>,
    pub(super) switches: Vec<Switch>,
}

pub(super) struct Nest {
    pub(super) prefix: Vec<OwnedSegment>,
    /// The group that it is nested in and those above that, from the root down.
    pub(super) groups: Vec<&'static GroupDef>,
    pub(super) app: App,
    pub(super) caller: Caller,
}

pub(super) struct Switch {
    pub(super) group: &'static GroupDef,
    pub(super) is_on: bool,
    pub(super) caller: Caller,
}

/// Where [`App::nest`] puts an app: a fixed prefix such as `"/v1"`, or a [`Group`].
///
/// ```
/// use linkroute::NestPoint;
/// use linkroute::prelude::*;
///
/// fn add_admin_pages(app: App, at: impl NestPoint) -> App {
///     app.nest(at, App::empty())
/// }
///
/// let app = add_admin_pages(App::empty(), "/admin");
/// ```
#[diagnostic::on_unimplemented(
    message = "an app cannot be nested at a `{Self}`",
    label = "expected a prefix such as \"/v1\", or a struct marked `#[group]`"
)]
pub trait NestPoint: Sealed {}

pub trait Sealed {
    fn place(&self) -> Place<'_>;
}

pub enum Place<'a> {
    Prefix(&'a str),
    Group(&'static GroupDef),
}

#[diagnostic::do_not_recommend]
impl<G: Group> NestPoint for G {}

impl<G: Group> Sealed for G {
    fn place(&self) -> Place<'_> {
        Place::Group(G::DEF)
    }
}

macro_rules! prefixes {
    ($($text:ty),*) => {$(
        impl NestPoint for $text {}

        impl Sealed for $text {
            fn place(&self) -> Place<'_> {
                Place::Prefix(self)
            }
        }
    )*};
}

prefixes!(&str, String, &String);

/// Composing apps.
#[expect(
    clippy::needless_pass_by_value,
    reason = "a group is named by its unit value"
)]
impl App {
    /// Serves another app below a prefix, or inside a group and behind that group's middleware.
    ///
    /// Its routes and mounts join this app's router, route table and start-up checks, and this app no
    /// longer serves the same registrations by itself. It uses its own state first, then this app's.
    /// Its middleware runs inside this app's, and its catchers are tried first. A setting that only a
    /// server can have, such as `tls` or `on_start`, is a start-up error.
    ///
    /// Both apps must have the same `trailing_slash`, if the nested one sets it. The nested app's
    /// `body_limit`, `body_timeout` and `timeout` hold for its routes, and its middleware also runs
    /// for unmatched requests below the prefix. This app's middleware and catchers never see the
    /// nested state.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// mod api {
    ///     use linkroute::prelude::*;
    ///
    ///     #[get("/price")]
    ///     fn price(cents: State<u32>) -> String {
    ///         cents.to_string()
    ///     }
    /// }
    ///
    /// #[tokio::main]
    /// async fn main() {
    ///     let client = app!(self)
    ///         .state(100_u32)
    ///         .nest("/v1", app!(api))
    ///         .nest("/v2", app!(api).state(120_u32))
    ///         .test();
    ///     client.get("/v1/price").await.assert_text("100");
    ///     client.get("/v2/price").await.assert_text("120");
    ///     client.get("/price").await.assert_status(404);
    /// }
    /// ```
    #[track_caller]
    pub fn nest(mut self, at: impl NestPoint, app: App) -> Self {
        let (prefix, groups) = match at.place() {
            Place::Group(group) => (group.scope.full_pattern(), group.with_ancestors()),
            Place::Prefix(text) => match segments_of(text) {
                Ok(segments) => (segments, Vec::new()),
                Err(reason) => {
                    self.problem(format!("an app cannot be nested at {text:?}: {reason}"));
                    return self;
                }
            },
        };
        let caller = Caller::here();
        self.composition.nests.push(Nest {
            prefix,
            groups,
            app,
            caller,
        });
        self
    }

    /// Adds a middleware value to a group, which lets it have settings that are known only at run time.
    ///
    /// It runs outside the group's own `middleware(..)`, and also covers the groups below.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[group("/web")]
    /// struct Web;
    ///
    /// fn app(sessions: impl Middleware) -> App {
    ///     app!().wrap_group(Web, sessions)
    /// }
    /// ```
    #[track_caller]
    pub fn wrap_group<G: Group>(mut self, _group: G, middleware: impl IntoMiddleware) -> Self {
        let stages = Configured::new(middleware).0.into_iter();
        self.composition
            .wraps
            .extend(stages.map(|stage| (G::DEF, Arc::new(stage))));
        self
    }

    /// As [`wrap_group`](Self::wrap_group), for a tower layer. An error of its service is a 500.
    #[track_caller]
    pub fn layer_group<G, L, B>(mut self, _group: G, layer: L) -> Self
    where
        G: Group,
        L: Layer<Inner>,
        L::Service:
            Service<Request, Response = http::Response<B>, Error: Into<BoxError>, Future: Send>,
        L::Service: Clone + Send + Sync + 'static,
        B: HttpBody<Error: Into<BoxError>> + Send + 'static,
    {
        self.composition.wraps.push((G::DEF, layer_stage(layer)));
        self
    }

    /// Sets whether a group is served, with the groups and apps below it. By default it is.
    ///
    /// A disabled group is not in the router, the route table or the API description, and its routes
    /// need no state. Of several calls on one app the last counts.
    ///
    /// An outer app can name a group of a nested app, which is then off if either app turns it off.
    /// Naming a group that has no route in the app is a start-up error, here and in `wrap_group`.
    ///
    /// If the group may have a guard, its paths get a 404 even beside a mount. The values in its
    /// `middleware(..)` list are never made, so any of them counts as a guard.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[group("/debug")]
    /// struct Debugging;
    ///
    /// #[get("/memory", group = Debugging)]
    /// fn memory() {}
    ///
    /// assert_eq!(app!(self).enable(Debugging, false).routes().iter().count(), 0);
    /// ```
    #[track_caller]
    pub fn enable<G: Group>(mut self, _group: G, enabled: bool) -> Self {
        let switches = &mut self.composition.switches;
        switches.retain(|earlier| earlier.group.id != G::DEF.id);
        switches.push(Switch {
            group: G::DEF,
            is_on: enabled,
            caller: Caller::here(),
        });
        self
    }
}

fn segments_of(prefix: &str) -> Result<Vec<OwnedSegment>, String> {
    let advice = if prefix.contains([':', '{']) {
        "; for a parameter, nest it at a `#[group]`"
    } else {
        ""
    };
    let parsed = Prefix::parse(prefix).map_err(|reason| format!("{reason}{advice}"))?;
    let segments = parsed
        .segments()
        .map(|segment| match path::decode(segment) {
            Ok(text) => Ok(Segment::Fixed(text.into_owned().into())),
            Err(reason) => Err(format!("it {reason}")),
        });
    segments.collect()
}
