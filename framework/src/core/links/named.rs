//! Links to a handler that is named in text, as in a template, where the compiler cannot check them.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::Serialize;
use serde_json::Value;

use super::prefix::{self, Route};
use super::{Links, Placements, UrlError, UrlPart, encode};
use crate::core::description::Fact;
use crate::core::registry::{RouteDef, RouteKey, Site};
use crate::core::routing::pattern::OwnedSegment;
use crate::core::sort;
use crate::core::urlencoded;
use crate::{Description, RequestContext};

/// The program's routes by the name of their function, in source order.
static ROUTES: LazyLock<HashMap<&str, Vec<&RouteDef>>> = LazyLock::new(|| {
    let mut all: Vec<_> = inventory::iter::<RouteDef>().collect();
    sort::by_key(&mut all, |route| route.item.site);
    let mut routes = HashMap::<_, Vec<_>>::new();
    for route in all {
        routes.entry(route.item.site.name).or_default().push(route);
    }
    routes
});

impl Links {
    /// As [`url!`](crate::url), for a handler that is named in text. It is for template engines, which
    /// should also have start-up check each link with [`Description::needs_link`].
    ///
    /// `handler` is the end of the function's path, such as `show` or `tickets::show`, or all of it
    /// after `crate::`. `arguments` are the path parameters, `query`, and `group` with a group's name.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[get("/tickets/:id")]
    /// fn show_ticket(_id: u64) {}
    ///
    /// let _app = app!(self).build().unwrap();
    /// assert_eq!(Links::by_name("show_ticket", &[("id", 7)]).unwrap(), "/tickets/7");
    /// ```
    ///
    /// # Errors
    ///
    /// If the name fits none or several of the app's handlers, or the arguments do not fit its pattern.
    pub fn by_name(
        handler: &str,
        arguments: &[(&str, impl Serialize)],
    ) -> Result<String, UrlError> {
        let given = |name| arguments.iter().find(|(own, _)| *own == name);
        let text = |name| given(name).map_or(Ok(None), |(_, value)| text_of(name, value));
        let refuse = |reason| UrlError(format!("cannot link to `{handler}`: {reason}"));
        let context = RequestContext::current();
        let placements = context
            .as_ref()
            .map(|own| Placements::of(&own.connection().app));
        let is_served = |key| match &placements {
            Some(placements) => placements.routes.contains_key(&key),
            None => !Placements::with_route(key).is_empty(),
        };
        let route = find(handler, text("group")?.as_deref(), is_served).map_err(refuse)?;
        let pattern = route.scope.full_pattern();
        let names: Vec<_> = arguments.iter().map(|(name, _)| *name).collect();
        check_names(&pattern, &names).map_err(refuse)?;

        let mut parts = Vec::new();
        for name in params(&pattern) {
            parts.push((name, UrlPart::Param(text(name)?)));
        }
        if let Some((_, query)) = given("query").filter(|_| !has_param(&pattern, "query")) {
            let query = urlencoded::to_string(query)
                .map_err(|error| UrlError::of_value("query", &error.to_string()))?;
            parts.push(("query", UrlPart::Query(query)));
        }
        let prefix = match &context {
            Some(context) => prefix::for_request(route.key(), &Route::of(context)),
            None => prefix::outside_requests(route.key()),
        };
        encode::url(prefix.map_err(refuse)?, &pattern, &parts)
    }
}

fn text_of(name: &str, value: impl Serialize) -> Result<Option<String>, UrlError> {
    match serde_json::to_value(value) {
        Ok(Value::Null) => Ok(None),
        Ok(Value::String(text)) => Ok(Some(text)),
        Ok(value @ (Value::Bool(_) | Value::Number(_))) => Ok(Some(value.to_string())),
        _ => Err(UrlError::of_value(name, "it is neither text nor a number")),
    }
}

/// The first route attribute of the one handler that `name` fits, or else the one nearest to `group`.
fn find(
    name: &str,
    group: Option<&str>,
    is_served: impl Fn(RouteKey) -> bool,
) -> Result<&'static RouteDef, String> {
    let function = name.rsplit("::").next().unwrap_or(name);
    let namesakes = ROUTES.get(function).into_iter().flatten().copied();
    let served = namesakes.filter(|route| is_served(route.key()));
    let fitting = served
        .clone()
        .filter(|route| is_named(&route.item.site, name));
    let Some(first) = fitting.clone().next() else {
        return Err(match paths(served) {
            near if near.is_empty() => "the app has no such handler".to_owned(),
            near => format!("the app has no such handler; did you mean {near}?"),
        });
    };
    if fitting.clone().any(|route| route.handler != first.handler) {
        return Err(format!(
            "it could be {}; write more of its path",
            paths(fitting)
        ));
    }
    let Some(group) = group.filter(|_| !has_param(&first.scope.full_pattern(), "group")) else {
        return Ok(first);
    };
    let distance = |route: &RouteDef| {
        let mut outward = route.scope.groups().into_iter().rev();
        outward.position(|own| is_named(&own.item.site, group))
    };
    let in_group = fitting.filter(|route| distance(route).is_some());
    in_group
        .min_by_key(|route| distance(route))
        .ok_or_else(|| format!("it has no route attribute in the group `{group}`"))
}

fn is_named(site: &Site, name: &str) -> bool {
    let path = std::iter::once(site.name).chain(site.module.rsplit("::"));
    let mut path = path.map(|part| part.trim_start_matches("r#"));
    name.rsplit("::").all(|part| match path.next() {
        Some(_) if part == "crate" => path.next().is_none(),
        own => own == Some(part),
    })
}

fn paths<'a>(routes: impl Iterator<Item = &'a RouteDef>) -> String {
    let path = |Site { module, name, .. }| format!("`{module}::{name}`");
    let mut paths: Vec<_> = routes.map(|route| path(route.item.site)).collect();
    paths.dedup();
    paths.join(" or ")
}

fn params(pattern: &[OwnedSegment]) -> impl Iterator<Item = &'static str> {
    pattern.iter().flat_map(OwnedSegment::names)
}

fn has_param(pattern: &[OwnedSegment], name: &str) -> bool {
    params(pattern).any(|own| own == name)
}

fn check_names(pattern: &[OwnedSegment], given: &[&str]) -> Result<(), String> {
    let is_known = |name: &str| matches!(name, "group" | "query") || has_param(pattern, name);
    let required = pattern.iter().filter(|segment| !segment.is_optional());
    let mut required = required.flat_map(|own| (0..).map_while(|index| own.name_at(index)));
    let missing = required.find(|name| !given.contains(name));
    match (given.iter().find(|name| !is_known(name)), missing) {
        (_, Some("")) => Err("its wildcard has no name to fill; write it as `*path`".to_owned()),
        (Some(name), Some(meant)) => Err(format!(
            "its URL has no parameter `{name}`; did you mean `{meant}`?"
        )),
        (Some(name), None) => Err(format!(
            "its URL has no parameter `{name}`; remove it, or move it into `query`"
        )),
        (None, Some(name)) => Err(format!("its URL needs `{name}=..`")),
        (None, None) => Ok(()),
    }
}

struct NeededLink {
    place: String,
    handler: String,
    /// The names of the arguments, if they are all known.
    names: Option<Vec<String>>,
    group: Option<String>,
}

impl Description {
    /// Needs [`Links::by_name`] to find `handler` in the app, and to take arguments of these `names`.
    ///
    /// `names` is `None` if they are known only at run time. `group` is the value of the argument of
    /// that name. The start-up error begins with `place`, such as `templates/list.html:7`.
    pub fn needs_link(
        &mut self,
        place: &str,
        handler: &str,
        names: Option<&[&str]>,
        group: Option<&str>,
    ) {
        self.attach(NeededLink {
            place: place.to_owned(),
            handler: handler.to_owned(),
            names: names.map(|names| names.iter().map(|&name| name.to_owned()).collect()),
            group: group.map(str::to_owned),
        });
    }
}

impl Placements {
    /// What is wrong with the links that `description` needs.
    pub(in crate::core) fn broken_links(&self, description: &Description) -> Vec<String> {
        let problems = description.attached::<NeededLink>().filter_map(|link| {
            let (place, handler, reason) = (&link.place, &link.handler, self.check(link).err()?);
            Some(format!("{place}: cannot link to `{handler}`: {reason}"))
        });
        problems.collect()
    }

    fn check(&self, link: &NeededLink) -> Result<(), String> {
        let is_served = |key| self.routes.contains_key(&key);
        let route = find(&link.handler, link.group.as_deref(), is_served)?;
        let Some(names) = &link.names else {
            return Ok(());
        };
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let pattern = route.scope.full_pattern();
        let is_option = |name| names.contains(&name) && !has_param(&pattern, name);
        if is_option("group") && link.group.is_none() {
            // The group, and so the pattern, is chosen at run time.
            return Ok(());
        }
        let is_query = |fact: &Fact| matches!(fact, Fact::Query { .. });
        if is_option("query")
            && !route
                .item
                .declaration()
                .description()
                .facts()
                .iter()
                .any(is_query)
        {
            return Err("it has no `Query<T>` argument; add one, or remove `query`".to_owned());
        }
        check_names(&pattern, &names)
    }
}
