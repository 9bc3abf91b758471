//! From a checked plan to the router and endpoints that serve it.

use std::cmp::Reverse;
use std::sync::Arc;

use http::Method;

use super::plan::{Entry, Plan, Source, host_of};
use super::{App, wiring};
use crate::StartError;
use crate::core::description::Need;
use crate::core::log::log_warning;
use crate::core::pipeline::{Assembly, Catcher, Endpoint, GroupFallback, Link, Target};
use crate::core::registry::GroupDef;
use crate::core::routing::pattern::{self, Capture};
use crate::core::routing::router::{Router, find_or_push};

pub(super) fn assemble(mut app: App, plan: &Plan) -> Result<Assembly, StartError> {
    app.problems.extend(wiring::problems(plan, &app.states));
    StartError::unless_empty(app.problems)?;
    for warning in wiring::warnings(plan) {
        log_warning(format_args!("{warning}"));
    }

    let unmatched = || Endpoint {
        target: Target::Unmatched,
        chain: Box::default(),
        pattern: None,
        captures: Vec::new(),
        catchers: catchers(plan, &[]),
        body_limit: app.body_limit,
        timeout: app.timeout,
        answers_head: false,
    };
    let mut assembly = Assembly {
        router: Router::default(),
        hosts: Vec::new(),
        endpoints: vec![Endpoint {
            chain: keep_nearest_answerer(plan.unmatched_chain()).into(),
            ..unmatched()
        }],
        fallbacks: Vec::new(),
        catchers_read_request: plan
            .catchers
            .iter()
            .any(|catcher| catcher.def.reads_request),
        states: app.states,
        trailing_slash: app.trailing_slash,
        proxies: app.proxies,
    };
    for entry in &plan.entries {
        add_to_router(&mut assembly, entry).map_err(|reason| {
            StartError::new(format!("{} cannot be routed: {reason}", entry.declaration))
        })?;
        assembly.endpoints.push(endpoint(plan, entry, unmatched()));
    }
    add_group_fallbacks(&mut assembly, plan, unmatched);
    Ok(assembly)
}

fn add_to_router(assembly: &mut Assembly, entry: &Entry) -> Result<(), String> {
    let method = entry
        .method()
        .map(str::parse::<Method>)
        .transpose()
        .map_err(|error| error.to_string())?;
    let router = match entry.host {
        Some(host) => find_or_push(&mut assembly.hosts, host),
        None => &mut assembly.router,
    };
    let endpoint = assembly.endpoints.len();
    entry
        .shapes
        .iter()
        .try_for_each(|shape| router.insert(method.as_ref(), shape, endpoint))
}

fn endpoint(plan: &Plan, entry: &Entry, defaults: Endpoint) -> Endpoint {
    let common = Endpoint {
        chain: keep_nearest_answerer(entry.chain.clone()).into(),
        pattern: Some(Arc::from(&*entry.pattern)),
        captures: Capture::all(&entry.segments),
        catchers: catchers(plan, &entry.groups),
        ..defaults
    };
    match &entry.source {
        Source::Mount(mount) => Endpoint {
            target: Target::Mount(Arc::clone(mount)),
            answers_head: true,
            ..common
        },
        Source::Route(route) => Endpoint {
            target: Target::Handler(route.call),
            body_limit: route.body_limit.map_or(common.body_limit, |bytes| {
                bytes.try_into().unwrap_or(usize::MAX)
            }),
            timeout: route.timeout.or(common.timeout),
            answers_head: route.method == Some("HEAD"),
            ..common
        },
    }
}

fn catchers(plan: &Plan, groups: &[&'static GroupDef]) -> Box<[Catcher]> {
    let catchers = plan
        .catchers_inside(groups)
        .map(|(level, catcher)| Catcher {
            call: catcher.def.call,
            status: catcher.status(),
            level,
        });
    catchers.collect()
}

/// Lays out the middleware that declare `Preflight::Answer` so that only the nearest runs.
///
/// All move to the place of the outermost, but stay behind whatever they need. Each is dropped if a
/// nearer one covers every path. If the nearer ones cover only some, the request decides.
fn keep_nearest_answerer(chain: Vec<Link>) -> Vec<Link> {
    let mut arranged: Vec<Link> = Vec::with_capacity(chain.len());
    // Where the next one goes.
    let mut place = None;
    for link in chain {
        if !link.answers_preflights() {
            arranged.push(link);
            continue;
        }
        let mut index = place.unwrap_or(arranged.len());
        if link.conditional {
            let outer = arranged
                .iter_mut()
                .filter(|outer| outer.answers_preflights());
            outer.for_each(|outer| outer.conditional = true);
        } else {
            let count = arranged.len();
            arranged.retain(|outer| !outer.answers_preflights());
            index -= count - arranged.len();
        }
        if let Some(provider) = arranged.iter().rposition(|outer| supplies(outer, &link)) {
            index = index.max(provider + 1);
        }
        arranged.insert(index, link);
        place = Some(index + 1);
    }
    arranged
}

fn supplies(provider: &Link, user: &Link) -> bool {
    let types = &provider.stage.description().wiring.provides;
    let mut needs = user.stage.description().wiring.needs.iter();
    needs.any(|need| matches!(need, Need::Middleware { id, .. } if types.contains(id)))
}

fn add_group_fallbacks(assembly: &mut Assembly, plan: &Plan, unmatched: impl Fn() -> Endpoint) {
    let scopes = plan.catchers.iter().map(|catcher| catcher.def.scope);
    let mut ranked = Vec::new();
    for scope in scopes.filter(|scope| scope.group.is_some()) {
        let (segments, groups) = (scope.full_pattern(), scope.groups());
        let host = host_of(&groups).and_then(|host| {
            find_or_push(&mut assembly.hosts, host);
            assembly.hosts.iter().position(|(known, _)| *known == host)
        });
        let captures = Capture::all(&segments);
        let rank = (
            Reverse((host.is_some(), segments.len())),
            captures.len(),
            Reverse(groups.len()),
        );
        let fallback = GroupFallback {
            host,
            prefix: pattern::shape(&segments),
            endpoint: assembly.endpoints.len(),
        };
        ranked.push((rank, fallback));
        assembly.endpoints.push(Endpoint {
            captures,
            catchers: catchers(plan, &groups),
            ..unmatched()
        });
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    assembly.fallbacks = ranked.into_iter().map(|(_, fallback)| fallback).collect();
}
