//! From a checked plan to the router and endpoints that serve it.

use std::cmp::Reverse;
use std::sync::Arc;

use http::Method;

use super::final_chain;
use super::plan::{Entry, Plan, PlannedFallback, Source};
use crate::StartError;
use crate::core::body::Budget;
use crate::core::links::{Placement, Placements};
use crate::core::pipeline::{
    Abandoned, Assembly, Catcher, Endpoint, Fallback, OnDisconnect, States, Target,
};
use crate::core::registry::GroupDef;
use crate::core::routing::capture::Capture;
use crate::core::routing::host::HostShape;
use crate::core::routing::pattern::{self, Step};
use crate::core::routing::router::Router;
use crate::core::sort;

pub(super) const DEFAULT_BODY_LIMIT: usize = 2 << 20;

pub(super) fn assemble(plan: &Plan<'_>) -> Result<Assembly, StartError> {
    let mut catchers = plan.apps.iter().flat_map(|app| &app.catchers);
    let mut assembly = Assembly {
        router: Router::default(),
        hosts: hosts(plan),
        overrides_methods: plan.apps[0].source.overrides_methods,
        endpoints: plan
            .fallbacks
            .iter()
            .map(|fallback| unmatched(plan, fallback))
            .collect(),
        fallbacks: Vec::new(),
        catchers_read_request: catchers
            .any(|catcher| catcher.is_enabled && catcher.def.reads_request),
        states: (0..plan.apps.len()).map(|app| states(plan, app)).collect(),
        extensions: http::Extensions::new(),
        trailing_slash: plan.trailing_slash(),
        proxies: plan.apps[0].source.proxies.clone(),
        budget: Budget::new(plan.apps[0].source.server.limits.body_budget),
        #[cfg(feature = "http2")]
        unread_budget: Budget::new(plan.apps[0].source.server.limits.unread_budget()),
    };
    add_fallbacks(&mut assembly, plan);
    for entry in &plan.entries {
        add_to_router(&mut assembly, entry).map_err(|reason| {
            StartError::new(format!("{} cannot be routed: {reason}", entry.declaration))
        })?;
        assembly.endpoints.push(endpoint(plan, entry));
    }
    placements(plan).register(&mut assembly);
    Ok(assembly)
}

fn hosts(plan: &Plan<'_>) -> Vec<(HostShape, Router)> {
    let of_entries = plan.entries.iter().map(|entry| entry.host);
    let all = of_entries.chain(plan.fallbacks.iter().map(|fallback| fallback.host));
    let shapes = distinct(all.flatten().map(HostShape::of).collect());
    // The hosts that only guard a mount come last, so that they hide no other host's routes.
    let links = plan.all_served().flat_map(|entry| &entry.chain);
    let areas = links.flat_map(|link| &link.areas);
    let of_areas = areas.filter_map(|area| area.host().map(HostShape::of));
    let mut others = distinct(of_areas.collect());
    others.retain(|shape| shapes.binary_search(shape).is_err());
    shapes
        .into_iter()
        .rev()
        .chain(others)
        .map(|shape| (shape, Router::default()))
        .collect()
}

fn distinct(mut shapes: Vec<HostShape>) -> Vec<HostShape> {
    sort::by(&mut shapes, Ord::cmp);
    shapes.dedup();
    shapes
}

fn host_index(assembly: &Assembly, host: Option<&'static str>) -> Option<usize> {
    let shape = HostShape::of(host?);
    assembly.hosts.iter().position(|(known, _)| *known == shape)
}

fn states(plan: &Plan<'_>, app: usize) -> States {
    let supplied = plan
        .outward_from(app)
        .flat_map(|around| &plan.apps[around].source.states);
    supplied
        .map(|state| (state.id, Arc::clone(&state.value)))
        .collect()
}

pub(super) fn placements(plan: &Plan<'_>) -> Placements {
    let mut placements = Placements::default();
    for (index, app) in plan.apps.iter().enumerate() {
        placements.add_app(plan.outward_from(index).collect(), app.prefix.clone());
    }
    let served = plan.entries.iter().map(|entry| (entry, true));
    for (entry, is_enabled) in served.chain(plan.disabled.iter().map(|entry| (entry, false))) {
        let (app, host) = (entry.app, entry.host);
        let at = Placement {
            app,
            is_enabled,
            host,
        };
        match &entry.source {
            Source::Route(route) => placements.add_route(route.key(), at),
            Source::Mount(mount) => placements.add_mount(mount, &entry.segments, at),
            Source::Middleware(_) => {}
        }
    }
    placements
}

fn add_to_router(assembly: &mut Assembly, entry: &Entry) -> Result<(), String> {
    let method = entry
        .method()
        .map(str::parse::<Method>)
        .transpose()
        .map_err(|error| error.to_string())?;
    let router = match host_index(assembly, entry.host) {
        Some(index) => &mut assembly.hosts[index].1,
        None => &mut assembly.router,
    };
    let endpoint = assembly.endpoints.len();
    entry
        .shapes
        .iter()
        .try_for_each(|shape| router.insert(method.as_ref(), shape, endpoint))
}

fn endpoint(plan: &Plan<'_>, entry: &Entry) -> Endpoint {
    let (target, answers_head) = match &entry.source {
        Source::Route(route) => (Target::Handler(route.call), route.method == Some("HEAD")),
        Source::Mount(mount) => {
            let (mount, depth) = (Arc::clone(mount), entry.depth());
            (Target::Mount { mount, depth }, true)
        }
        Source::Middleware(_) => (Target::Unmatched, true),
    };
    let on_disconnect = match entry.source {
        Source::Route(route) => route.on_disconnect,
        _ => OnDisconnect::ByMethod,
    };
    Endpoint {
        target,
        declaration: Some(entry.declaration.clone()),
        app: entry.app,
        chain: final_chain::of(
            plan,
            &entry.chain,
            entry
                .shapes
                .iter()
                .any(|shape| shape.contains(&Step::Wildcard)),
        ),
        pattern: Some(Arc::from(&*entry.pattern)),
        host: entry.host,
        captures: Capture::all(&entry.segments),
        catchers: catchers(plan, entry.app, &entry.groups),
        body_limit: entry.limits.body_limit.unwrap_or(DEFAULT_BODY_LIMIT),
        body_timeout: entry.limits.body_timeout,
        timeout: entry.limits.timeout,
        answers_head,
        on_disconnect,
        abandoned: Abandoned::default(),
    }
}

fn unmatched(plan: &Plan<'_>, fallback: &PlannedFallback) -> Endpoint {
    let limits = plan.apps[fallback.app].limits;
    Endpoint {
        target: Target::Unmatched,
        declaration: None,
        app: fallback.app,
        chain: final_chain::of(plan, &fallback.chain, false),
        pattern: None,
        host: fallback.host,
        captures: Capture::all(&fallback.prefix),
        catchers: catchers(plan, fallback.app, &fallback.groups),
        body_limit: limits.body_limit.unwrap_or(DEFAULT_BODY_LIMIT),
        body_timeout: limits.body_timeout,
        timeout: limits.timeout,
        answers_head: false,
        on_disconnect: OnDisconnect::ByMethod,
        abandoned: Abandoned::default(),
    }
}

fn catchers(plan: &Plan<'_>, app: usize, groups: &[&'static GroupDef]) -> Box<[Catcher]> {
    let catchers = plan
        .catchers_of(app, groups)
        .into_iter()
        .map(|offered| Catcher {
            call: offered.catcher.def.call,
            status: offered.catcher.status(),
            level: offered.level,
            app: offered.app,
        });
    catchers.collect()
}

/// Each has the endpoint of its own position in the plan. The first needs no entry, as it is the default.
fn add_fallbacks(assembly: &mut Assembly, plan: &Plan<'_>) {
    let mut ranked: Vec<_> = plan.fallbacks.iter().enumerate().skip(1).collect();
    sort::by_key(&mut ranked, |(_, fallback)| {
        let nesting = plan.outward_from(fallback.app).count();
        (
            Reverse((fallback.host.is_some(), fallback.prefix.len())),
            Capture::all(&fallback.prefix).len(),
            Reverse((nesting, fallback.groups.len())),
        )
    });
    for (endpoint, fallback) in ranked {
        let host = host_index(assembly, fallback.host);
        let prefix = pattern::shape(&fallback.prefix);
        assembly.fallbacks.push(Fallback {
            host,
            prefix,
            endpoint,
        });
    }
}
