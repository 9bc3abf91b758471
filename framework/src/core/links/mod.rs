//! `url!`: from a handler back to the URL that serves it.
//!
//! `checks` and `slots` check a call while it compiles. `placements` records where each built app serves
//! its handlers, `prefix` chooses among those places, and `encode` writes the URL.

mod checks;
mod encode;
mod named;
mod placements;
mod prefix;
mod slots;

use std::any::TypeId;
use std::fmt;

pub use self::checks::{check_url_complete, check_url_name, choose_route, has_group_param};
pub(in crate::core) use self::placements::{Placement, Placements};
use self::prefix::Route;
pub(in crate::core) use self::slots::check_same;
pub use self::slots::{
    AnySlot, GroupSlot, OptionalSlot, ParamSlot, QuerySlot, UntypedSlot, UrlPart, type_of,
};
use super::registry::{RouteKey, Scope};
use crate::{FromRequest, Request, RequestContext, Result};

/// Builds a handler's URL, with its groups' prefixes, as a `Result<String, UrlError>`.
///
/// Name the handler by the module that defines it, then give each parameter, and `query` for the
/// handler's [`Query`](crate::Query). A missing, unknown or wrongly typed one does not compile. Values are
/// percent-encoded so that the handler reads back what went in; one that cannot make that trip,
/// such as `""` or `".."`, is a [`UrlError`].
///
/// Of several route attributes the first counts, unless `group = SomeGroup` chooses another. In a
/// [nested](crate::App::nest) or [mounted](crate::App::mount) app the URL has the app's prefix, so a link
/// that is made before the app is built is an error. If the app has several prefixes, the URL has
/// the one that the current request came through; outside a request, pass [`Links`].
///
/// The URL is only a path, so it takes no parameter of a host. A group's parameter that the handler
/// does not bind takes any `Display` value, and one in a nested app's prefix keeps the current
/// request's value. If the route has a parameter named `group`, that name means the parameter.
///
/// A link to a disabled route is an error, and so is a value that breaks its constraint. Other
/// routes are not considered, so `id = "new"` makes a URL that `/users/new` would take. In a
/// request, a link to a handler that no app selects uses the pattern of its attribute.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/users/:id/notes/:title")]
/// fn note(id: u64, title: &str) -> String {
///     format!("{title} by {id}")
/// }
///
/// let _app = app!(self).build().unwrap();
/// assert_eq!(url!(note, id = 7, title = "a/b").unwrap(), "/users/7/notes/a%2Fb");
/// ```
#[macro_export]
macro_rules! url {
    ($($input:tt)*) => {
        $crate::__private::url!($crate; $($input)*)
    };
}

/// Tells [`url!`](crate::url) which prefix to use where it cannot know, as in a spawned task.
///
/// Take it as an extractor, move it where it is needed, and write `url!(links => handler, ..)`.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/exports/:id")]
/// fn export(_id: u32) {}
///
/// #[post("/exports")]
/// async fn start_export(links: Links) -> Result<String> {
///     let task = tokio::spawn(async move { url!(links => export, id = 7) });
///     Ok(task.await??)
/// }
///
/// #[tokio::main]
/// async fn main() {
///     let client = App::empty().nest("/v1", app!(self)).nest("/v2", app!(self)).test();
///     client.post("/v2/exports").await.assert_text("/v2/exports/7");
///     assert_eq!(url!(Links::under("/v1") => export, id = 7).unwrap(), "/v1/exports/7");
/// }
/// ```
#[derive(Clone)]
pub struct Links(Origin);

#[derive(Clone)]
enum Origin {
    Request(Route),
    Prefix(String),
}

impl Links {
    /// For work that no request started: links into the app that is nested at `path`, such as
    /// `"/v2"` or `"/tenants/acme"`. `url!` fails if no built app serves the handler there.
    pub fn under(path: impl Into<String>) -> Self {
        Self(Origin::Prefix(path.into()))
    }
}

impl FromRequest for Links {
    async fn from_request(_: &mut Request, context: &RequestContext) -> Result<Self> {
        Ok(Self(Origin::Request(Route::of(context))))
    }
}

impl fmt::Debug for Links {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Origin::Request(Route { raw_path: path, .. }) | Origin::Prefix(path)) = &self.0;
        f.debug_tuple("Links").field(path).finish()
    }
}

/// Why [`url!`](crate::url) cannot make a link that reaches the handler: a value such as `""` or
/// `".."` would not arrive, the route is disabled, or its prefix cannot be known.
///
/// `?` turns it into a 500.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/tags/:tag")]
/// fn tagged(_tag: &str) {}
///
/// let _app = app!(self).build().unwrap();
/// // A browser would shorten `/tags/..` to `/`.
/// let error = url!(tagged, tag = "..").unwrap_err();
/// assert!(error.to_string().starts_with("cannot put `tag` in a URL"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UrlError(String);

impl UrlError {
    fn of_value(name: &str, reason: &str) -> Self {
        Self(format!("cannot put `{name}` in a URL: {reason}"))
    }
}

impl fmt::Display for UrlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UrlError {}

/// What `url!` and `call!` know of a handler.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "only generated code can name it")]
pub struct UrlTarget {
    pub name: &'static str,
    pub handler: TypeId,
    /// The method and scope of each route attribute. There are none when the handler has an error of its own.
    pub routes: &'static [(Option<&'static str>, &'static Scope)],
    pub takes_query: bool,
}

/// What a route attribute is chosen for.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "only generated code can name it")]
pub enum RoutePurpose {
    Link,
    Call,
    CallWithBody,
}

/// The route attribute that one `url!` or `call!` is for.
#[derive(Clone, Copy)]
pub struct ChosenRoute {
    pub(in crate::core) target: UrlTarget,
    purpose: RoutePurpose,
    /// `None` is any method.
    pub(in crate::core) method: Option<&'static str>,
    /// It is `None` after a mistake that the compiler reports.
    pub(in crate::core) scope: Option<&'static Scope>,
    /// The name of the group that `group = ..` chose it by.
    chosen_by: Option<&'static str>,
}

impl ChosenRoute {
    pub(in crate::core) fn key(&self) -> RouteKey {
        let group = self.scope.and_then(|scope| scope.group);
        (self.target.handler, group.map(|group| group.id))
    }

    /// The path and query after `prefix`, which is already encoded.
    pub(in crate::core) fn url(
        &self,
        prefix: String,
        parts: &[(&'static str, UrlPart)],
    ) -> Result<String, UrlError> {
        let pattern = self.scope.map(Scope::full_pattern).unwrap_or_default();
        encode::url(prefix, &pattern, parts)
    }
}

/// # Errors
///
/// When the URL would not reach the handler with these values.
pub fn build_url(
    chosen: &ChosenRoute,
    links: Option<&Links>,
    parts: &[(&'static str, UrlPart)],
) -> Result<String, UrlError> {
    let (key, target) = (chosen.key(), chosen.target);
    let prefix = match links {
        Some(Links(Origin::Request(route))) => prefix::for_request(key, route),
        Some(Links(Origin::Prefix(path))) => prefix::under(key, path),
        None => match RequestContext::current() {
            Some(context) => prefix::for_request(key, &Route::of(&context)),
            None => prefix::outside_requests(key),
        },
    };
    let prefix =
        prefix.map_err(|reason| UrlError(format!("cannot link to `{}`: {reason}", target.name)))?;
    chosen.url(prefix, parts)
}
