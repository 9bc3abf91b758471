//! The tree of nested apps as a list, each with the registrations that it serves.

use std::sync::Arc;

use super::chains::function_stage;
use super::{Level, PlannedCatcher};
use crate::core::app::compose::Nest;
use crate::core::app::{App, RouteLimits, selection};
use crate::core::pipeline::Stage;
use crate::core::registry::{CatcherDef, GlobalDef, GroupDef, RouteDef, SettingValues};
use crate::core::routing::pattern::{self, OwnedSegment};
use crate::core::sort;

pub(in crate::core::app) struct PlannedApp<'a> {
    pub(in crate::core::app) source: &'a App,
    /// How it is nested in its parent.
    pub(in crate::core::app) nest: Option<&'a Nest>,
    pub(in crate::core::app) parent: Option<usize>,
    /// From the root of the outermost app.
    pub(in crate::core::app) prefix: Vec<OwnedSegment>,
    pub(in crate::core::app) is_enabled: bool,
    pub(in crate::core::app) limits: RouteLimits,
    /// The middleware around all its requests, from the outside in.
    pub(in crate::core::app) globals: Vec<Arc<Stage>>,
    pub(in crate::core::app) routes: Vec<&'static RouteDef>,
    /// Those for one status come before the general ones.
    pub(in crate::core::app) catchers: Vec<PlannedCatcher>,
}

impl PlannedApp<'_> {
    /// Such as `/v1`. It is empty for the root.
    pub(in crate::core::app) fn written_prefix(&self) -> String {
        if self.prefix.is_empty() {
            return String::new();
        }
        pattern::display(&self.prefix)
    }

    pub(in crate::core::app) fn has_global(&self, stage: &Arc<Stage>) -> bool {
        self.globals.iter().any(|own| Arc::ptr_eq(own, stage))
    }

    /// Whether it serves the registrations of `module` itself.
    pub(in crate::core::app) fn selects(&self, module: &str) -> bool {
        self.source.selection.contains(module) && !nested_app_selects(self.source, module)
    }
}

fn nested_app_selects(app: &App, module: &str) -> bool {
    let mut nested = app.composition.nests.iter().map(|nest| &nest.app);
    nested.any(|app| app.selection.contains(module) || nested_app_selects(app, module))
}

pub(super) fn flatten(outermost: &App) -> Vec<PlannedApp<'_>> {
    let mut apps = Vec::new();
    add(&mut apps, outermost, None);
    apps
}

fn add<'a>(apps: &mut Vec<PlannedApp<'a>>, source: &'a App, place: Option<(usize, &'a Nest)>) {
    let (index, (parent, nest)) = (apps.len(), place.unzip());
    apps.push(PlannedApp {
        source,
        nest,
        parent,
        prefix: place.map_or_else(Vec::new, |(parent, nest)| {
            [&*apps[parent].prefix, &nest.prefix].concat()
        }),
        is_enabled: true,
        limits: parent.map_or(source.limits, |parent| {
            source.limits.or(apps[parent].limits)
        }),
        globals: source.wraps.clone(),
        routes: Vec::new(),
        catchers: Vec::new(),
    });

    let selects = |module: &str| apps[index].selects(module);
    let routes = selection::take(selects, |route: &RouteDef| &route.item.site);
    let mut functions = selection::take(selects, |global: &GlobalDef| &global.middleware.item.site);
    sort::by_key(&mut functions, |global| global.order);
    let mut catchers = selection::take(selects, |catcher: &CatcherDef| &catcher.item.site);
    sort::by_key(&mut catchers, |catcher| catcher.status.is_none());
    let is_served = |groups: &[&'static GroupDef]| is_enabled(apps, &levels(apps, index, groups));
    let catchers = catchers.into_iter().map(|def| PlannedCatcher {
        def,
        declaration: def.item.declaration(),
        is_enabled: is_served(&def.scope.groups()),
    });
    let (catchers, is_enabled) = (catchers.collect(), is_served(&[]));

    let app = &mut apps[index];
    (app.routes, app.catchers, app.is_enabled) = (routes, catchers, is_enabled);
    app.globals.extend(functions.into_iter().map(|global| {
        let stage = function_stage(global.middleware, SettingValues::default());
        Arc::new(match global.path {
            Some(prefix) => stage.under(prefix),
            None => stage,
        })
    }));
    for nest in &source.composition.nests {
        add(apps, &nest.app, Some((index, nest)));
    }
}

pub(super) fn levels<'a>(
    apps: &'a [PlannedApp<'_>],
    app: usize,
    groups: &'a [&'static GroupDef],
) -> Vec<Level<'a>> {
    let outward = std::iter::successors(Some(Level { app, groups }), |inner| {
        let inner = &apps[inner.app];
        Some(Level {
            app: inner.parent?,
            groups: &inner.nest?.groups,
        })
    });
    let mut levels: Vec<_> = outward.collect();
    levels.reverse();
    levels
}

/// An app can disable a group of its own or of an app nested in it, and no app can overrule that.
pub(super) fn is_enabled(apps: &[PlannedApp<'_>], levels: &[Level<'_>]) -> bool {
    levels.iter().enumerate().all(|(position, level)| {
        let switches = apps[level.app].source.composition.switches.iter();
        switches.filter(|switch| !switch.is_on).all(|switch| {
            let mut groups = levels[position..].iter().flat_map(|inner| inner.groups);
            groups.all(|group| group.id != switch.group.id)
        })
    })
}
