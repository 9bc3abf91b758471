//! Where an app serves each of its handlers, for `url!` to look up.

use std::any::TypeId;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, PoisonError, RwLock, Weak};

use rustc_hash::FxHashMap;

use super::pattern::OwnedSegment;

/// Every built app of the process, for links that are made outside a request.
static LIVE: RwLock<Vec<Weak<Placements>>> = RwLock::new(Vec::new());

/// How many of those are composed. While none is, no link needs a look-up.
static LIVE_COMPOSED: AtomicUsize = AtomicUsize::new(0);

/// A handler, and the group of one of its route attributes.
pub(in crate::core) type RouteKey = (TypeId, Option<TypeId>);

pub(in crate::core) struct Placements {
    /// The outermost app, then those nested in it.
    pub(in crate::core) apps: Vec<AppPrefix>,
    /// The apps that select each route.
    pub(in crate::core) routes: FxHashMap<RouteKey, Vec<Placement>>,
    /// Whether any route is nested or disabled, and so is not where its attributes say.
    pub(in crate::core) is_composed: bool,
}

#[derive(Clone, Copy)]
pub(in crate::core) struct Placement {
    pub(in crate::core) app: usize,
    pub(in crate::core) is_enabled: bool,
}

pub(in crate::core) struct AppPrefix {
    pub(in crate::core) parent: Option<usize>,
    pub(in crate::core) segments: Vec<OwnedSegment>,
}

impl Placements {
    pub(in crate::core) fn register(
        apps: Vec<AppPrefix>,
        routes: FxHashMap<RouteKey, Vec<Placement>>,
    ) -> Arc<Self> {
        let is_composed = apps.len() > 1
            || routes
                .values()
                .flatten()
                .any(|placement| !placement.is_enabled);
        LIVE_COMPOSED.fetch_add(is_composed.into(), SeqCst);
        let placements = Arc::new(Self {
            apps,
            routes,
            is_composed,
        });
        let mut live = LIVE.write().unwrap_or_else(PoisonError::into_inner);
        live.retain(|known| known.strong_count() > 0);
        live.push(Arc::downgrade(&placements));
        placements
    }

    /// Tells live apps apart. It is never 0.
    pub(in crate::core) fn id(self: &Arc<Self>) -> usize {
        Arc::as_ptr(self).addr()
    }

    pub(in crate::core) fn live() -> Vec<Arc<Self>> {
        let live = LIVE.read().unwrap_or_else(PoisonError::into_inner);
        live.iter().filter_map(Weak::upgrade).collect()
    }

    pub(in crate::core) fn is_any_composed() -> bool {
        LIVE_COMPOSED.load(SeqCst) > 0
    }

    /// `app`, then the apps around it.
    pub(in crate::core) fn outward_from(&self, app: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(app), |&app| self.apps[app].parent)
    }
}

impl Drop for Placements {
    fn drop(&mut self) {
        LIVE_COMPOSED.fetch_sub(self.is_composed.into(), SeqCst);
    }
}
