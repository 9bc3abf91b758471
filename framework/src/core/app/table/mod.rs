//! The route table, for people and tools to read.

mod display;

use http::StatusCode;

use super::assemble::DEFAULT_BODY_LIMIT;
use super::plan::{Entry, Plan};
use crate::core::description::{Declaration, Fact};
use crate::core::routing::path::Prefix;
use crate::core::routing::{PathPart, parts};
use crate::core::sort;

/// An app's routes and mounts, sorted by pattern. It prints as an aligned table.
///
/// If any route has a guard or is public, a column says so for each. `{:#}` leaves out the files and
/// lines, so that the table changes only when the routes do, and can be committed and compared.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/users/:id")]
/// fn show_user(_id: u64) {}
///
/// let routes = app!(self).routes();
/// println!("{routes}");
/// assert!(routes.iter().any(|route| route.pattern() == "/users/:id"));
/// ```
#[derive(Clone, Debug)]
pub struct RouteTable(Vec<RouteInfo>);

/// One row of a [`RouteTable`].
///
/// ```
/// use linkroute::prelude::*;
///
/// #[delete("/users/:id")]
/// fn delete_user(_id: u64) {}
///
/// for route in &app!(self).routes() {
///     assert_eq!((route.method(), route.pattern(), route.handler()), ("DELETE", "/users/:id", "delete_user"));
/// }
/// ```
#[derive(Clone, Debug)]
pub struct RouteInfo {
    /// Among the endpoints of the assembled app. A middleware that answers has none.
    position: Option<usize>,
    method: &'static str,
    host: Option<&'static str>,
    pattern: String,
    middleware: Vec<String>,
    paths: Vec<Vec<PathPart>>,
    guards: Vec<String>,
    is_public: bool,
    nested_at: String,
    is_mount: bool,
    body_limit: usize,
    endpoint: Declaration,
    chain: Vec<Declaration>,
    groups: Vec<Declaration>,
    catchers: Vec<(Option<StatusCode>, Declaration)>,
    facts: Vec<Fact>,
}

impl RouteTable {
    /// The rows.
    pub fn iter(&self) -> std::slice::Iter<'_, RouteInfo> {
        self.0.iter()
    }

    /// Of `app` and those nested in it.
    pub(super) fn of(plan: &Plan<'_>, app: usize) -> Self {
        let entries = (plan.fallbacks.len()..).map(Some).zip(&plan.entries);
        let entries = entries.chain(plan.answering.iter().map(|entry| (None, entry)));
        let entries = entries.filter(|(_, entry)| plan.is_within(entry.app, app));
        let mut rows: Vec<_> = entries
            .map(|(position, entry)| RouteInfo::of(plan, entry, position))
            .collect();
        sort::by(&mut rows, |a, b| {
            (a.host, &a.pattern, a.method).cmp(&(b.host, &b.pattern, b.method))
        });
        Self(rows)
    }
}

impl<'a> IntoIterator for &'a RouteTable {
    type Item = &'a RouteInfo;
    type IntoIter = std::slice::Iter<'a, RouteInfo>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl RouteInfo {
    /// The method, or `ANY`.
    #[must_use]
    pub fn method(&self) -> &str {
        self.method
    }

    /// The host that a group limits it to.
    #[must_use]
    pub fn host(&self) -> Option<&str> {
        self.host
    }

    /// The pattern, with its groups' prefixes.
    #[must_use]
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// The name of the function, or of the mounted type.
    #[must_use]
    pub fn handler(&self) -> &str {
        self.endpoint.name()
    }

    /// The middleware, from the outside in. One that runs on only some of the route's requests has
    /// its methods or its prefix in brackets.
    #[must_use]
    pub fn middleware(&self) -> &[String] {
        &self.middleware
    }

    /// The guards that every request to it passes, from the outside in.
    #[must_use]
    pub fn guards(&self) -> &[String] {
        &self.guards
    }

    /// Whether it is declared public. It may still have guards.
    #[must_use]
    pub fn is_public(&self) -> bool {
        self.is_public
    }

    /// The start of its pattern that comes from [nesting](crate::App::nest), such as `/v2`. It is
    /// empty for a route of the outermost app.
    #[must_use]
    pub fn nested_at(&self) -> &str {
        &self.nested_at
    }

    /// The file that declares it.
    #[must_use]
    pub fn file(&self) -> &str {
        self.endpoint.file()
    }

    /// The line of its attribute, or of the call to `mount`.
    #[must_use]
    pub fn line(&self) -> u32 {
        self.endpoint.line()
    }

    pub(in crate::core) fn position(&self) -> Option<usize> {
        self.position
    }

    fn of(plan: &Plan<'_>, entry: &Entry, position: Option<usize>) -> Self {
        let middleware = entry.chain.iter().map(|link| {
            let name = link.stage.declaration.name();
            if !link.conditional {
                return name.to_owned();
            }
            let prefix = link.stage.prefix.as_ref();
            let prefix = prefix.map(|own| plan.apps[link.app].written_prefix() + own.as_str());
            let limits: Vec<_> = link
                .stage
                .written_methods()
                .into_iter()
                .chain(prefix.or_else(|| Some(link.areas.first()?.written.clone())))
                .collect();
            format!("{name} ({})", limits.join(" "))
        });
        let chain = entry
            .chain
            .iter()
            .map(|link| link.stage.declaration.clone());
        let groups = plan.groups_of(entry).map(|group| group.item.declaration());
        let catchers = plan
            .catchers_of(entry.app, &entry.groups)
            .into_iter()
            .map(|offered| {
                (
                    offered.catcher.status(),
                    offered.catcher.declaration.clone(),
                )
            });
        Self {
            position,
            method: entry.method().unwrap_or("ANY"),
            host: entry.host,
            pattern: entry.pattern.clone(),
            middleware: middleware.collect(),
            paths: match entry.route() {
                Some(_) => parts::of_route(&entry.segments),
                None => parts::of_mount(
                    &entry.segments,
                    entry.own_prefix().unwrap_or(&Prefix::default()),
                )
                .into(),
            },
            guards: entry.guards(),
            is_public: plan.is_public(entry),
            nested_at: plan.apps[entry.app].written_prefix(),
            is_mount: entry.route().is_none(),
            body_limit: entry.limits.body_limit.unwrap_or(DEFAULT_BODY_LIMIT),
            endpoint: entry.declaration.clone(),
            chain: chain.collect(),
            groups: groups.collect(),
            catchers: catchers.collect(),
            facts: facts(entry),
        }
    }
}

/// For tools, such as an API description. The module [`extend`](crate::extend) has the types.
impl RouteInfo {
    /// The handler or the mount.
    #[must_use]
    pub fn endpoint(&self) -> &Declaration {
        &self.endpoint
    }

    /// Whether it is a mount, or a middleware that answers as one, rather than a route.
    #[must_use]
    pub fn is_mount(&self) -> bool {
        self.is_mount
    }

    /// The most bytes that a request's body may have.
    #[must_use]
    pub fn body_limit(&self) -> usize {
        self.body_limit
    }

    /// The pattern in pieces. One with optional segments gives several paths, the longest first.
    pub fn paths(&self) -> impl Iterator<Item = &[PathPart]> {
        self.paths.iter().map(Vec::as_slice)
    }

    /// The middleware, from the outside in.
    #[must_use]
    pub fn chain(&self) -> &[Declaration] {
        &self.chain
    }

    /// The groups, from the outside in.
    #[must_use]
    pub fn groups(&self) -> &[Declaration] {
        &self.groups
    }

    /// The catchers, in the order in which they are offered an error. Each comes with the status
    /// that it takes, or `None` if it takes all.
    pub fn catchers(&self) -> impl Iterator<Item = (Option<StatusCode>, &Declaration)> {
        let catchers = self.catchers.iter();
        catchers.map(|(status, catcher)| (*status, catcher))
    }

    /// All that the handler and its middleware read and answer. What a middleware reads is optional
    /// here if it runs on only some of the route's paths.
    #[must_use]
    pub fn facts(&self) -> &[Fact] {
        &self.facts
    }
}

fn facts(entry: &Entry) -> Vec<Fact> {
    let mut facts = entry.declaration.description().facts().to_vec();
    for link in &entry.chain {
        let declared = link.stage.description().facts().iter().cloned();
        facts.extend(declared.map(|fact| {
            if link.conditional {
                fact.optional()
            } else {
                fact
            }
        }));
    }
    if entry.route().is_some_and(|route| route.timeout.is_some()) {
        let status = Some(StatusCode::SERVICE_UNAVAILABLE);
        facts.push(Fact::failure(status));
    }
    facts
}
