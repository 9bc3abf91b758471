//! The middleware in front of a route, from the outside in.

use std::any::TypeId;
use std::collections::HashMap;
use std::sync::Arc;

use super::{Level, PlannedApp};
use crate::core::pipeline::{Link, Stage};
use crate::core::registry::{Attached, MiddlewareDef, RouteDef, Scope, SettingValues};
use crate::core::routing::pattern::{self, Overlap, Shape, Step};
use crate::core::sort;

/// For each app on the way: its own middleware, then for each group what `wrap_group` adds and what
/// the group's attribute lists.
pub(super) fn lay_out(
    apps: &[PlannedApp<'_>],
    levels: &[Level<'_>],
    shapes: &[Shape],
    is_enabled: bool,
    stages: &mut Stages,
) -> Vec<Link> {
    let mut chain = Vec::new();
    for (position, level) in levels.iter().enumerate() {
        chain.extend(global_links(&apps[level.app], level.app, shapes));
        for group in level.groups {
            for around in &levels[..=position] {
                let wraps = apps[around.app].source.composition.wraps.iter();
                let wraps = wraps.filter(|(wrapped, _)| wrapped.id == group.id);
                chain.extend(wraps.map(|(_, stage)| link(stage, around.app)));
            }
            chain.extend(stages.links_of(
                Owner::Group(group.id),
                &group.scope,
                level.app,
                is_enabled,
            ));
        }
    }
    chain
}

/// Takes out and returns the middleware that is limited to other methods than a route's. Where the
/// route takes several methods, as `None` says, each request decides.
pub(super) fn fit_to_method(chain: &mut Vec<Link>, method: Option<&str>) -> Vec<Arc<Stage>> {
    let left_out = chain.extract_if(.., |link| match method {
        _ if link.stage.methods.is_none() => false,
        Some(method) if link.stage.runs_on(method) => false,
        Some(method) if method != "GET" || !link.stage.runs_on("HEAD") => true,
        _ => {
            link.conditional = true;
            false
        }
    });
    left_out.map(|link| link.stage).collect()
}

/// Moves each middleware that answers for the app behind all that may refuse the request. That includes
/// every function, since one need not be marked `guard`, and `wrap` cannot place a value behind it.
pub(super) fn put_answers_last(chain: &mut [Link]) {
    let may_refuse = |link: &Link| {
        link.is_guard() || link.stage.declaration.module().is_some() || !link.areas.is_empty()
    };
    if let Some(last) = chain.iter().rposition(may_refuse) {
        sort::by_key(&mut chain[..=last], |link| {
            (link.answers(), link.answers() && !link.is_guard())
        });
    }
}

fn global_links(
    app: &PlannedApp<'_>,
    index: usize,
    shapes: &[Shape],
) -> impl Iterator<Item = Link> {
    let depth = app.prefix.len();
    let wildcard_at = shapes.iter().find_map(|shape| {
        shape[depth..]
            .iter()
            .position(|step| *step == Step::Wildcard)
    });
    app.globals.iter().filter_map(move |stage| {
        let prefix = stage.prefix.as_ref();
        let overlap = prefix.map_or(Overlap::All, |prefix| {
            pattern::overlap(prefix, depth, shapes)
        });
        (overlap != Overlap::None).then(|| Link {
            conditional: overlap == Overlap::Some,
            depth,
            wildcard_at,
            ..link(stage, index)
        })
    })
}

fn link(stage: &Arc<Stage>, app: usize) -> Link {
    Link::always(Arc::clone(stage), app)
}

/// Makes what each `middleware(..)` lists once. So a group's routes share its values, and an app that
/// is nested twice has one rate limit, not two.
#[derive(Default)]
pub(super) struct Stages(HashMap<Owner, Vec<Arc<Stage>>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Group(TypeId),
    /// By the address of its registration.
    Route(*const RouteDef),
}

impl Stages {
    /// Nothing is made for a disabled route.
    pub(super) fn links_of(
        &mut self,
        owner: Owner,
        scope: &Scope,
        app: usize,
        is_enabled: bool,
    ) -> Vec<Link> {
        if scope.middleware.is_empty() || !is_enabled {
            return Vec::new();
        }
        let make = || {
            scope
                .middleware
                .iter()
                .flat_map(stages_of)
                .map(Arc::new)
                .collect()
        };
        let stages = self.0.entry(owner).or_insert_with(make);
        stages.iter().map(|stage| link(stage, app)).collect()
    }
}

fn stages_of(attached: &Attached) -> Vec<Stage> {
    match attached {
        Attached::Function {
            def,
            settings,
            source,
        } => {
            let mut stage = function_stage(def, settings());
            stage.settings = source;
            vec![stage]
        }
        Attached::Value(make) => make().0,
    }
}

pub(super) fn function_stage(middleware: &MiddlewareDef, settings: SettingValues) -> Stage {
    let mut declaration = middleware.item.declaration();
    // The compiler checks these for a route, but cannot for an app that is nested at a group.
    for name in middleware.params {
        declaration.description_mut().needs_param(name);
    }
    let stage = Stage::new(declaration, (middleware.bind)(settings));
    match middleware.methods {
        [] => stage,
        names => stage.on_methods(names.iter().filter_map(|name| name.parse().ok()).collect()),
    }
}
