//! The two cases in which `url!` cannot tell, when it is called, that its link lacks a prefix.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::UrlTarget;
use crate::core::log::log_warning;
use crate::core::pipeline::Route;
use crate::core::routing::placements::{Placement, Placements, RouteKey};

/// The calls that ran outside a request and gave a link with no prefix, each once.
static UNPREFIXED: Mutex<Vec<(&UrlCall, &str, RouteKey)>> = Mutex::new(Vec::new());

/// One `url!` in the source.
pub struct UrlCall {
    file: &'static str,
    line: u32,
    is_noted: AtomicBool,
    has_warned: AtomicBool,
}

impl UrlCall {
    /// One at this place.
    #[must_use]
    pub const fn new(file: &'static str, line: u32) -> Self {
        Self {
            file,
            line,
            is_noted: AtomicBool::new(false),
            has_warned: AtomicBool::new(false),
        }
    }

    pub(super) fn note_unprefixed(&'static self, target: &UrlTarget, key: RouteKey) {
        if is_first_time(&self.is_noted) {
            let mut calls = UNPREFIXED.lock().unwrap_or_else(PoisonError::into_inner);
            calls.push((self, target.name, key));
        }
    }

    /// A program may add a mount's prefix to the link itself, so `url!` must not.
    pub(super) fn warn_if_mounted(&self, target: &UrlTarget, key: RouteKey, route: &Route) {
        if !route.mount_prefix.is_empty()
            && route.placements.routes.contains_key(&key)
            && is_first_time(&self.has_warned)
        {
            log_warning(format_args!(
                "`url!({})` at {}:{} runs in a mounted app, and its link lacks the mount's prefix; \
                 use `.nest(..)` in place of `.mount(..)`, or take `Links` and write `url!(links => ..)`",
                target.name, self.file, self.line
            ));
        }
    }
}

/// Reads first, so that cores do not contend for a flag that is already set.
fn is_first_time(flag: &AtomicBool) -> bool {
    !flag.load(Relaxed) && !flag.swap(true, Relaxed)
}

/// A warning for each link that was made before this app was built, and that it does not serve.
pub(in crate::core) fn early_links(placements: &Placements) -> Vec<String> {
    let is_served_as_declared = |key| {
        let is_at_the_root = |placement: &Placement| {
            placement.is_enabled && placements.apps[placement.app].segments.is_empty()
        };
        placements
            .routes
            .get(key)
            .is_none_or(|apps| apps.iter().any(is_at_the_root))
    };
    let calls = UNPREFIXED.lock().unwrap_or_else(PoisonError::into_inner);
    let stale = calls
        .iter()
        .filter(|(_, _, key)| !is_served_as_declared(key));
    let warnings = stale.map(|(call, name, _)| {
        format!(
            "`url!({name})` at {}:{} ran before the app was built, and the app nests or disables that \
             route, so the link leads nowhere; make it in a handler or an `on_start` hook",
            call.file, call.line
        )
    });
    warnings.collect()
}
