//! The request that this thread is working on, so that `url!` can follow it without being given it.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::exchange::Exchange;
use crate::core::routing::placements::Placements;

thread_local! {
    /// The [`Placements::id`] of the app, or 0. It is all that a plain app pays for.
    static APP: Cell<usize> = const { Cell::new(0) };
    /// The requests, with their endpoints, whose links depend on the way that they came.
    static REQUESTS: RefCell<Vec<(Arc<Exchange>, usize)>> = const { RefCell::new(Vec::new()) };
}

/// Marks a request as current for one poll of its future.
pub(super) struct Entered {
    previous: usize,
    is_recorded: bool,
}

impl Entered {
    #[inline]
    pub(super) fn new(exchange: &Arc<Exchange>, endpoint: usize) -> Self {
        if exchange.affects_links {
            record(exchange, endpoint);
        }
        Self {
            previous: APP.replace(exchange.app_id),
            is_recorded: exchange.affects_links,
        }
    }
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        APP.set(self.previous);
        if self.is_recorded {
            forget();
        }
    }
}

#[inline(never)]
fn record(exchange: &Arc<Exchange>, endpoint: usize) {
    let _thread_is_ending =
        REQUESTS.try_with(|requests| requests.borrow_mut().push((Arc::clone(exchange), endpoint)));
}

#[inline(never)]
fn forget() {
    let _thread_is_ending = REQUESTS.try_with(|requests| requests.borrow_mut().pop());
}

pub(in crate::core) enum Current {
    NoRequest,
    /// A request of the app with this id, which serves every route where its attributes say.
    Plain(usize),
    Routed(Route),
}

impl Current {
    pub(in crate::core) fn get() -> Self {
        let id = APP.get();
        if id == 0 {
            return Self::NoRequest;
        }
        let recorded = REQUESTS.try_with(|requests| {
            let requests = requests.borrow();
            let (exchange, endpoint) = requests.last().filter(|(last, _)| last.app_id == id)?;
            Some(Route::of(exchange, *endpoint))
        });
        recorded
            .ok()
            .flatten()
            .map_or(Self::Plain(id), Self::Routed)
    }
}

/// The way that a request came. It can outlive the request.
#[derive(Clone)]
pub(in crate::core) struct Route {
    pub(in crate::core) placements: Arc<Placements>,
    /// The app that its endpoint belongs to.
    pub(in crate::core) app: usize,
    pub(in crate::core) pattern: Option<Arc<str>>,
    pub(in crate::core) raw_path: String,
    /// What the mounts of other apps have removed from the path.
    pub(in crate::core) mount_prefix: String,
}

impl Route {
    pub(super) fn of(exchange: &Exchange, endpoint: usize) -> Self {
        let endpoint = &exchange.app().endpoints[endpoint];
        let (original, own) = (exchange.original_path(), exchange.raw_path());
        Self {
            placements: Arc::clone(&exchange.app().placements),
            app: endpoint.app,
            pattern: endpoint.pattern.clone(),
            raw_path: own.to_owned(),
            // A mount that takes the whole path passes on "/".
            mount_prefix: original.strip_suffix(own).unwrap_or(original).to_owned(),
        }
    }
}
