//! The prefix under which a route is served. Each function gives it encoded, or says why it cannot.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::encode;
use super::placements::{Placement, Placements};
use super::slots::UrlPart;
use crate::RequestContext;
use crate::core::registry::RouteKey;
use crate::core::routing::capture::Capture;
use crate::core::routing::path::{normalise, skip_segments};
use crate::core::routing::pattern::{self, OwnedSegment};

const DISABLED: &str = "its group is disabled";
const NOT_BUILT: &str = "no built app serves it, so its prefix is unknown; make the link in a handler or an `on_start` hook, or once the app is built";
const SAY_WHICH: &str = "say which with `url!(links => ..)`, where `links` is the request's `Links` or `Links::under(\"/prefix\")`";

/// The way that a request came. It can outlive the request.
#[derive(Clone)]
pub(super) struct Route {
    placements: Arc<Placements>,
    /// The app that its endpoint belongs to.
    app: usize,
    pattern: Option<Arc<str>>,
    pub(super) raw_path: String,
    /// What the mounts of other apps have removed from the path, encoded.
    mount_prefix: String,
}

impl Route {
    pub(super) fn of(context: &RequestContext) -> Self {
        let (endpoint, raw_path) = (context.endpoint(), context.raw_path());
        // Segments are counted, because a layer around a mounted app may add or remove slashes.
        let segments = |path| str::split(path, '/').filter(|segment| !segment.is_empty());
        let original = segments(context.original_path());
        let removed = original.clone().count();
        let removed = original.take(removed.saturating_sub(segments(raw_path).count()));
        Self {
            placements: Placements::of(&context.connection().app),
            app: endpoint.app,
            pattern: endpoint.pattern.clone(),
            raw_path: raw_path.to_owned(),
            mount_prefix: removed.map(encode::sent_segment).collect(),
        }
    }
}

/// If several apps select the route, the one nearest to the request's own app counts.
pub(super) fn for_request(key: RouteKey, route: &Route) -> Result<String, String> {
    let placements = &route.placements;
    let Some(apps) = placements.routes.get(&key) else {
        // Another program may serve a handler that no app here selects.
        return in_any_app(key).unwrap_or(Ok(String::new()));
    };
    let is_below =
        |placement: &Placement, around| placements.apps[placement.app].outward.contains(&around);
    let mut outward = placements.apps[route.app].outward.iter().copied();
    let around = outward.find(|&around| apps.iter().any(|placement| is_below(placement, around)));
    let around = around.unwrap_or(0);
    let nearest = apps
        .iter()
        .filter(|placement| placement.is_enabled && is_below(placement, around));
    let prefix_of = |placement: &Placement| &*placements.apps[placement.app].segments;
    let segments = match nearest.clone().find(|placement| placement.app == around) {
        Some(own) => prefix_of(own),
        None => only(&nearest.map(prefix_of).collect::<Vec<_>>(), SAY_WHICH)?,
    };
    if segments.is_empty() {
        return Ok(route.mount_prefix.clone());
    }
    // A parameter of the prefix is the request's own only if their patterns agree up to it.
    let written = pattern::display(segments);
    let own = route.pattern.clone().map_or_else(
        || pattern::display(&placements.apps[route.app].segments),
        |pattern| pattern.to_string(),
    );
    let agreeing = written
        .split('/')
        .zip(own.split('/'))
        .skip(1)
        .take_while(|(a, b)| a == b);
    let prefix = fill(segments, &route.raw_path, agreeing.count(), SAY_WHICH)?;
    Ok(route.mount_prefix.clone() + &prefix)
}

pub(super) fn outside_requests(key: RouteKey) -> Result<String, String> {
    in_any_app(key).ok_or(NOT_BUILT)?
}

/// All the built apps that select the route must agree. It is `None` if there are none.
fn in_any_app(key: RouteKey) -> Option<Result<String, String>> {
    let apps = Placements::with_route(key);
    let prefixes: Vec<_> = apps.iter().flat_map(|app| prefixes_in(app, key)).collect();
    (!apps.is_empty()).then(|| fill(only(&prefixes, SAY_WHICH)?, "", 0, SAY_WHICH))
}

pub(super) fn under(key: RouteKey, path: &str) -> Result<String, String> {
    let apps = Placements::with_route(key);
    let prefixes = apps.iter().flat_map(|app| prefixes_in(app, key));
    choose_under(prefixes, path, SAY_WHICH)
}

/// The prefix that is `path`, or else the one that starts with it.
pub(super) fn choose_under<'a>(
    prefixes: impl Iterator<Item = &'a [OwnedSegment]>,
    path: &str,
    advice: &str,
) -> Result<String, String> {
    let path = path.strip_suffix('/').unwrap_or(path);
    let normal = normalise(path);
    let given: Vec<_> = normal.split('/').skip(1).collect();
    let fits = |segments: &&[OwnedSegment]| {
        let shape = pattern::shape(segments);
        (path.is_empty() || path.starts_with('/'))
            && given.len() <= shape.len()
            && shape
                .iter()
                .zip(&given)
                .all(|(step, segment)| step.accepts(segment))
    };
    let mut prefixes: Vec<_> = prefixes.filter(fits).collect();
    if prefixes.is_empty() {
        return Err(format!("no built app serves it under {path:?}"));
    }
    if prefixes
        .iter()
        .any(|segments| segments.len() == given.len())
    {
        prefixes.retain(|segments| segments.len() == given.len());
    }
    fill(only(&prefixes, advice)?, path, given.len(), advice)
}

fn prefixes_in(placements: &Placements, key: RouteKey) -> impl Iterator<Item = &[OwnedSegment]> {
    let apps = placements.routes.get(&key).into_iter().flatten();
    let enabled = apps.filter(|placement| placement.is_enabled);
    enabled.map(|placement| &*placements.apps[placement.app].segments)
}

fn only<'a>(prefixes: &[&'a [OwnedSegment]], advice: &str) -> Result<&'a [OwnedSegment], String> {
    let (first, others) = prefixes.split_first().ok_or(DISABLED)?;
    if others.is_empty() {
        return Ok(first);
    }
    let written = prefixes.iter().map(|segments| pattern::display(segments));
    match &Vec::from_iter(written.collect::<BTreeSet<_>>())[..] {
        [_] => Ok(first),
        several => Err(format!(
            "it is served under {}; {advice}",
            several.join(" and ")
        )),
    }
}

/// Takes the values of the parameters from the first `known` segments of `raw_path`.
fn fill(
    segments: &[OwnedSegment],
    raw_path: &str,
    known: usize,
    advice: &str,
) -> Result<String, String> {
    if segments.is_empty() {
        return Ok(String::new());
    }
    let raw_path = &raw_path[..raw_path.len() - skip_segments(raw_path, known).len()];
    let values = Capture::all(segments)
        .into_iter()
        .map(|capture| match capture.read(raw_path) {
            Ok(Some(value)) => Ok((capture.name, UrlPart::Param(Some(value.into_owned())))),
            Ok(None) => Err(format!(
                "it is served under {}, and `:{}` could have any value; {advice}",
                pattern::display(segments),
                capture.name
            )),
            Err(reason) => Err(format!("the request's `:{}` {reason}", capture.name)),
        });
    let values = values.collect::<Result<Vec<_>, _>>()?;
    encode::url(String::new(), segments, &values).map_err(|error| error.to_string())
}
