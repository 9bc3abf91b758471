//! Where a built app serves each of its handlers.

use std::sync::{Arc, PoisonError, RwLock, Weak};

use rustc_hash::FxHashMap;

use crate::core::pipeline::{Assembly, Mounted};
use crate::core::registry::RouteKey;
use crate::core::routing::pattern::OwnedSegment;

/// The built apps of the process that are not mounted in another, for links outside a request.
static BUILT: RwLock<Vec<Weak<Placements>>> = RwLock::new(Vec::new());

#[derive(Default)]
pub(in crate::core) struct Placements {
    /// The outermost app, then those nested in it, then those mounted.
    pub(super) apps: Vec<AppPrefix>,
    /// The apps that select each route.
    pub(super) routes: FxHashMap<RouteKey, Vec<Placement>>,
}

#[derive(Clone, Copy)]
pub(in crate::core) struct Placement {
    pub(in crate::core) app: usize,
    pub(in crate::core) is_enabled: bool,
    /// The host of the innermost group that names one, in any app on the way.
    pub(in crate::core) host: Option<&'static str>,
}

pub(super) struct AppPrefix {
    /// This app, then the apps around it.
    pub(super) outward: Vec<usize>,
    pub(super) segments: Vec<OwnedSegment>,
}

impl Placements {
    /// Apps are numbered in the order of these calls, which come before all others.
    pub(in crate::core) fn add_app(&mut self, outward: Vec<usize>, segments: Vec<OwnedSegment>) {
        self.apps.push(AppPrefix { outward, segments });
    }

    pub(in crate::core) fn add_route(&mut self, key: RouteKey, placement: Placement) {
        self.routes.entry(key).or_default().push(placement);
    }

    /// If the mount is a built app, takes over its routes. `start` comes before the mount's own prefix.
    pub(in crate::core) fn add_mount(
        &mut self,
        mount: &Mounted,
        start: &[OwnedSegment],
        at: Placement,
    ) {
        let (Some(inner), Some(prefix)) = (mount.app.as_deref().map(Self::of), &mount.prefix)
        else {
            return;
        };
        let first = self.apps.len();
        for app in &inner.apps {
            let own = app.outward.iter().map(|inner| first + inner);
            let outward = own.chain(self.apps[at.app].outward.clone()).collect();
            let segments = [start, &prefix.to_pattern(), &app.segments].concat();
            self.add_app(outward, segments);
        }
        for (&key, placements) in &inner.routes {
            for placement in placements {
                let app = first + placement.app;
                let is_enabled = placement.is_enabled && at.is_enabled;
                let host = placement.host.or(at.host);
                self.add_route(
                    key,
                    Placement {
                        app,
                        is_enabled,
                        host,
                    },
                );
            }
        }
        let mut built = BUILT.write().unwrap_or_else(PoisonError::into_inner);
        built.retain(|known| known.as_ptr() != Arc::as_ptr(&inner));
    }

    /// Keeps them with their app, and makes them known to the process for as long as that lives.
    pub(in crate::core) fn register(self, app: &mut Assembly) {
        let placements = Arc::new(self);
        let mut built = BUILT.write().unwrap_or_else(PoisonError::into_inner);
        built.retain(|known| known.strong_count() > 0);
        built.push(Arc::downgrade(&placements));
        app.extensions.insert(placements);
    }

    pub(in crate::core) fn of(app: &Assembly) -> Arc<Self> {
        app.extensions.get().cloned().unwrap_or_default()
    }

    /// Those of the built apps that select the route.
    pub(super) fn with_route(key: RouteKey) -> Vec<Arc<Self>> {
        let built = BUILT.read().unwrap_or_else(PoisonError::into_inner);
        let apps = built.iter().filter_map(Weak::upgrade);
        apps.filter(|app| app.routes.contains_key(&key)).collect()
    }

    /// Where the app selects the route: the enabled places or, if there are none, the others.
    pub(in crate::core) fn places(&self, key: RouteKey) -> Vec<Placement> {
        let mut places = self.routes.get(&key).cloned().unwrap_or_default();
        if places.iter().any(|place| place.is_enabled) {
            places.retain(|place| place.is_enabled);
        }
        places
    }

    /// The encoded prefix of the one of `places` that is at or below `path`. `advice` ends an error that a longer path would mend.
    pub(in crate::core) fn prefix_under(
        &self,
        places: &[Placement],
        path: &str,
        advice: &str,
    ) -> Result<String, String> {
        let prefixes = places.iter().map(|place| &*self.apps[place.app].segments);
        super::prefix::choose_under(prefixes, path, advice)
    }
}
