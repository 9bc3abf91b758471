//! The selected registrations with their groups resolved and their chains laid out, not yet checked.

use std::collections::HashMap;
use std::sync::Arc;

use super::App;
use crate::core::description::Declaration;
use crate::core::pipeline::{Link, Mounted, Stage};
use crate::core::registry::{
    Attached, CatcherDef, GlobalDef, GroupDef, MiddlewareDef, RouteDef, Scope, Site,
};
use crate::core::routing::pattern::{self, Overlap, Segment, Shape, Step};
use crate::{StatusCode, TrailingSlash};

pub(super) struct Plan {
    /// The app's own middleware, from the outside in.
    pub(super) globals: Vec<Arc<Stage>>,
    pub(super) entries: Vec<Entry>,
    /// Those for one status come before the general ones.
    pub(super) catchers: Vec<PlannedCatcher>,
}

pub(super) struct PlannedCatcher {
    pub(super) def: &'static CatcherDef,
    pub(super) declaration: Declaration,
}

impl PlannedCatcher {
    pub(super) fn status(&self) -> Option<StatusCode> {
        StatusCode::from_u16(self.def.status?).ok()
    }

    pub(super) fn group(&self) -> Option<Site> {
        self.def.scope.group.map(|group| group.item.site)
    }
}

/// A route or a mount.
pub(super) struct Entry {
    pub(super) source: Source,
    pub(super) host: Option<&'static str>,
    pub(super) pattern: String,
    pub(super) segments: Vec<Segment>,
    pub(super) shapes: Vec<Shape>,
    pub(super) groups: Vec<&'static GroupDef>,
    pub(super) chain: Vec<Link>,
    pub(super) declaration: Declaration,
}

pub(super) enum Source {
    Route(&'static RouteDef),
    Mount(Arc<Mounted>),
}

impl Entry {
    pub(super) fn method(&self) -> Option<&'static str> {
        match self.source {
            Source::Route(route) => route.method,
            Source::Mount(_) => None,
        }
    }

    /// Such as `GET /users/:id`.
    pub(super) fn title(&self) -> String {
        format!(
            "{} {}{}",
            self.method().unwrap_or("ANY"),
            self.host.unwrap_or(""),
            self.pattern
        )
    }
}

impl Plan {
    pub(super) fn of(app: &App) -> Self {
        let mut functions = app
            .selection
            .take(|global: &GlobalDef| &global.middleware.item.site);
        functions.sort_by_key(|global| global.order);
        let functions = functions.into_iter().map(|global| {
            let stage = function_stage(global.middleware);
            Arc::new(match global.path {
                Some(prefix) => stage.under(prefix),
                None => stage,
            })
        });
        let mut catchers = app
            .selection
            .take(|catcher: &CatcherDef| &catcher.item.site);
        catchers.sort_by_key(|catcher| catcher.status.is_none());
        let catchers = catchers.into_iter().map(|def| PlannedCatcher {
            def,
            declaration: def.item.declaration(),
        });
        let globals = app.wraps.iter().cloned().chain(functions).collect();

        let mut plan = Self {
            globals,
            entries: Vec::new(),
            catchers: catchers.collect(),
        };
        let mut group_links = HashMap::new();
        for route in app.selection.take(|route: &RouteDef| &route.item.site) {
            plan.add_route(route, app.trailing_slash, &mut group_links);
        }
        for mount in &app.mounts {
            plan.add_mount(mount);
        }
        plan
    }

    /// Every handler, mount, middleware and catcher. A middleware comes once for each chain.
    pub(super) fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        let of_entries = self.entries.iter().flat_map(|entry| {
            let chain = entry.chain.iter().map(|link| &link.stage.declaration);
            chain.chain([&entry.declaration])
        });
        let globals = self.globals.iter().map(|stage| &stage.declaration);
        let catchers = self.catchers.iter().map(|catcher| &catcher.declaration);
        globals.chain(of_entries).chain(catchers)
    }

    /// The catchers of something inside `groups`, each with its level. Inner groups come first.
    pub(super) fn catchers_inside<'a>(
        &'a self,
        groups: &'a [&'static GroupDef],
    ) -> impl Iterator<Item = (usize, &'a PlannedCatcher)> {
        let levels = groups.iter().rev().map(|group| Some(group.item.site));
        levels.chain([None]).enumerate().flat_map(|(level, site)| {
            let own = self
                .catchers
                .iter()
                .filter(move |catcher| catcher.group() == site);
            own.map(move |catcher| (level, catcher))
        })
    }

    /// The chain of a request that matches nothing, which may have any path.
    pub(super) fn unmatched_chain(&self) -> Vec<Link> {
        let links = self.global_links(&[vec![Step::Wildcard]]).into_iter();
        links
            .map(|link| Link {
                wildcard_at: None,
                ..link
            })
            .collect()
    }

    /// `group_links` makes each group's middleware values once, so that its routes share them.
    fn add_route(
        &mut self,
        route: &'static RouteDef,
        rule: TrailingSlash,
        group_links: &mut HashMap<Site, Vec<Link>>,
    ) {
        let mut segments = route.scope.full_pattern();
        if rule == TrailingSlash::Ignore {
            segments.pop_if(|last| matches!(last, Segment::Fixed("")));
        }
        let (shapes, groups) = (pattern::shapes(&segments), route.scope.groups());
        let mut chain = self.global_links(&shapes);
        for group in &groups {
            chain.extend_from_slice(
                group_links
                    .entry(group.item.site)
                    .or_insert_with(|| own_links(&group.scope)),
            );
        }
        chain.extend(own_links(route.scope));
        self.entries.push(Entry {
            source: Source::Route(route),
            host: host_of(&groups),
            pattern: pattern::display(&segments),
            segments,
            shapes,
            groups,
            chain,
            declaration: route.item.declaration(),
        });
    }

    fn add_mount(&mut self, mount: &Arc<Mounted>) {
        let shapes = mount
            .prefix
            .as_ref()
            .map(pattern::shapes_below)
            .unwrap_or_default();
        self.entries.push(Entry {
            source: Source::Mount(Arc::clone(mount)),
            host: None,
            pattern: format!(
                "{}/*",
                mount.prefix.as_ref().map_or("", |prefix| prefix.as_str())
            ),
            segments: Vec::new(),
            groups: Vec::new(),
            chain: self.global_links(&shapes),
            shapes,
            declaration: mount.declaration.clone(),
        });
    }

    fn global_links(&self, shapes: &[Shape]) -> Vec<Link> {
        let wildcard_at = shapes
            .iter()
            .find_map(|shape| shape.iter().position(|step| *step == Step::Wildcard));
        let links = self.globals.iter().filter_map(|stage| {
            let overlap = stage
                .prefix
                .as_ref()
                .map_or(Overlap::All, |prefix| pattern::overlap(prefix, shapes));
            let conditional = overlap == Overlap::Some;
            (overlap != Overlap::None).then(|| Link {
                stage: Arc::clone(stage),
                conditional,
                wildcard_at,
            })
        });
        links.collect()
    }
}

/// The innermost group that names a host decides.
pub(super) fn host_of(groups: &[&'static GroupDef]) -> Option<&'static str> {
    groups.iter().rev().find_map(|group| group.host)
}

fn function_stage(middleware: &MiddlewareDef) -> Stage {
    Stage::function(middleware.item.declaration(), middleware.call)
}

fn own_links(scope: &Scope) -> Vec<Link> {
    let stages = scope.middleware.iter().map(|attached| match attached {
        Attached::Function(middleware) => function_stage(middleware),
        Attached::Value(make) => make().0,
    });
    stages
        .map(|stage| Link {
            stage: Arc::new(stage),
            conditional: false,
            wildcard_at: None,
        })
        .collect()
}
