//! The selected registrations with their groups resolved and their chains laid out, not yet checked.

use std::collections::HashMap;
use std::sync::Arc;

use super::App;
use crate::pipeline::{Link, Mounted, Stage};
use crate::private::{Attached, CatcherDef, GlobalDef, GroupDef, RouteDef, Scope, Segment, Site};
use crate::routing::pattern::{self, Overlap, Shape, Step};
use crate::{Description, TrailingSlash};

pub(crate) struct Plan {
    /// The app's own middleware, from the outside in.
    pub(crate) globals: Vec<Arc<Stage>>,
    pub(crate) entries: Vec<Entry>,
    /// Those for one status come before the general ones.
    pub(crate) catchers: Vec<&'static CatcherDef>,
}

/// A route or a mount.
pub(crate) struct Entry {
    pub(crate) source: Source,
    pub(crate) host: Option<&'static str>,
    pub(crate) pattern: String,
    pub(crate) segments: Vec<Segment>,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) groups: Vec<&'static GroupDef>,
    pub(crate) chain: Vec<Link>,
    pub(crate) description: Description,
}

pub(crate) enum Source {
    Route(&'static RouteDef),
    Mount(Arc<Mounted>),
}

impl Entry {
    pub(crate) fn method(&self) -> Option<&'static str> {
        match self.source {
            Source::Route(route) => route.method,
            Source::Mount(_) => None,
        }
    }

    /// The name with its file and line.
    pub(crate) fn origin(&self) -> String {
        match &self.source {
            Source::Route(route) => route.function.site.to_string(),
            Source::Mount(mount) => mount.origin.clone(),
        }
    }

    /// Such as `GET /users/:id`.
    pub(crate) fn title(&self) -> String {
        format!(
            "{} {}{}",
            self.method().unwrap_or("ANY"),
            self.host.unwrap_or(""),
            self.pattern
        )
    }
}

impl Plan {
    pub(crate) fn of(app: &App) -> Self {
        let mut functions = app
            .selection
            .take(|global: &GlobalDef| &global.middleware.function.site);
        functions.sort_by_key(|global| global.order);
        let functions = functions.into_iter().map(|global| {
            let stage = Stage::function(global.middleware);
            Arc::new(match global.path {
                Some(prefix) => stage.under(prefix),
                None => stage,
            })
        });
        let mut catchers = app
            .selection
            .take(|catcher: &CatcherDef| &catcher.function.site);
        catchers.sort_by_key(|catcher| catcher.status.is_none());
        let globals = app.wraps.iter().cloned().chain(functions).collect();

        let mut plan = Self {
            globals,
            entries: Vec::new(),
            catchers,
        };
        let mut group_links = HashMap::new();
        for route in app.selection.take(|route: &RouteDef| &route.function.site) {
            plan.add_route(route, app.trailing_slash, &mut group_links);
        }
        for mount in &app.mounts {
            plan.add_mount(mount);
        }
        plan
    }

    /// The chain of a request that matches nothing, which may have any path.
    pub(crate) fn unmatched_chain(&self) -> Vec<Link> {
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
                    .entry(group.site)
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
            description: route.function.describe(),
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
            description: mount.description.clone(),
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

fn own_links(scope: &Scope) -> Vec<Link> {
    let stages = scope.middleware.iter().map(|attached| match attached {
        Attached::Function(middleware) => Stage::function(middleware),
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
