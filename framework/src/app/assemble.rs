//! From a checked plan to the router and endpoints that serve it.

use std::cmp::Reverse;
use std::sync::Arc;

use http::Method;

use super::plan::{Entry, Plan, Source, host_of};
use super::{App, wiring};
use crate::pipeline::{Assembly, Endpoint, GroupFallback, Link, Target};
use crate::routing::pattern::{self, Capture};
use crate::routing::router::{Router, find_or_push};
use crate::{Preflight, StartError};

pub(super) fn assemble(mut app: App, plan: Plan) -> Result<Assembly, StartError> {
    app.problems.extend(wiring::problems(&plan, &app.states));
    StartError::unless_empty(app.problems)?;
    for suspicion in wiring::suspect_prefixes(&plan) {
        crate::report::warning(format_args!("{suspicion}"));
    }

    let unmatched = || Endpoint {
        target: Target::Unmatched,
        chain: Box::default(),
        pattern: None,
        captures: Vec::new(),
        groups: Vec::new(),
        body_limit: app.body_limit,
        timeout: app.timeout,
        answers_head: false,
    };
    let mut assembly = Assembly {
        router: Router::default(),
        hosts: Vec::new(),
        endpoints: vec![Endpoint {
            chain: plan.unmatched_chain().into(),
            ..unmatched()
        }],
        fallbacks: Vec::new(),
        catchers_read_request: plan.catchers.iter().any(|catcher| catcher.reads_request),
        catchers: plan.catchers,
        states: app.states,
        trailing_slash: app.trailing_slash,
        proxies: app.proxies,
    };
    for entry in plan.entries {
        add_to_router(&mut assembly, &entry).map_err(|reason| {
            StartError::new(format!("{} cannot be routed: {reason}", entry.origin()))
        })?;
        assembly.endpoints.push(endpoint(entry, unmatched()));
    }
    add_group_fallbacks(&mut assembly, unmatched);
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

fn endpoint(entry: Entry, defaults: Endpoint) -> Endpoint {
    let common = Endpoint {
        chain: with_one_cors(entry.chain).into(),
        pattern: Some(Arc::from(entry.pattern)),
        captures: Capture::all(&entry.segments),
        groups: entry.groups,
        ..defaults
    };
    match entry.source {
        Source::Mount(mount) => Endpoint {
            target: Target::Mount(mount),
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

/// Puts the CORS policy nearest to the route in the place of those further out, so that it also
/// rules on what the middleware between them answer, such as a 401.
fn with_one_cors(mut chain: Vec<Link>) -> Vec<Link> {
    let is_cors = |link: &Link| link.stage.description.preflight == Preflight::Answer;
    let can_move = |link: &&Link| !link.conditional && link.stage.description.needs.is_empty();
    if let Some(outermost) = chain.iter().position(is_cors)
        && let Some(nearest) = chain.iter().rfind(|link| is_cors(link)).filter(can_move)
    {
        let nearest = nearest.clone();
        chain.retain(|link| !is_cors(link));
        chain.insert(outermost, nearest);
    }
    chain
}

fn add_group_fallbacks(assembly: &mut Assembly, unmatched: impl Fn() -> Endpoint) {
    for catcher in assembly
        .catchers
        .iter()
        .filter(|catcher| catcher.scope.group.is_some())
    {
        let (segments, groups) = (catcher.scope.full_pattern(), catcher.scope.groups());
        let host = host_of(&groups).and_then(|host| {
            find_or_push(&mut assembly.hosts, host);
            assembly.hosts.iter().position(|(known, _)| *known == host)
        });
        let endpoint = assembly.endpoints.len();
        assembly.fallbacks.push(GroupFallback {
            host,
            prefix: pattern::shape(&segments),
            endpoint,
        });
        assembly.endpoints.push(Endpoint {
            captures: Capture::all(&segments),
            groups,
            ..unmatched()
        });
    }
    let endpoints = &assembly.endpoints;
    assembly.fallbacks.sort_by_key(|fallback| {
        let Endpoint {
            captures, groups, ..
        } = &endpoints[fallback.endpoint];
        (
            Reverse((fallback.host.is_some(), fallback.prefix.len())),
            captures.len(),
            Reverse(groups.len()),
        )
    });
}
