//! What stays true of a request from its arrival to its response, whatever middleware does to it.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use http::Method;
use http::header::ACCEPT;

use super::{Assembly, Connection};
use crate::core::error::Tag;
use crate::core::lifecycle::Receipt;
use crate::core::routing::path;
use crate::{Request, Response};

/// An exchange that has held more is not kept for the next request.
const KEPT_BYTES: usize = 1 << 10;

type Change = Box<dyn FnOnce(&mut Response) + Send>;

/// It holds copies, not slices of hyper's read buffer, so that both can be used again.
pub(super) struct Exchange {
    pub(super) connection: Arc<Connection>,
    /// The endpoint that the router chose.
    pub(super) endpoint: usize,
    /// Whether the request is under way, and goes on if its client leaves.
    pub(super) must_finish: AtomicBool,
    /// Set when its client has left. No request follows that one on its connection.
    pub(super) is_abandoned: AtomicBool,
    /// Set once the handler has its arguments, or the mount has the request.
    pub(super) has_reached_target: AtomicBool,
    pub(super) method: Method,
    path: String,
    /// Kept because the request is often gone by the time an error needs rendering.
    pub(super) accept: Vec<u8>,
    /// Which of the app's hosts the request is for.
    pub(super) host: Option<usize>,
    /// The name that matched it, for the parameters in a host.
    pub(super) host_name: String,
    /// Kept only when a catcher may ask for it.
    pub(super) head: Option<Box<http::Request<()>>>,
    /// Whether this is a preflight that a middleware in the chain answers.
    pub(super) is_preflight: bool,
    tags: Mutex<Vec<Tag>>,
    receipt: Mutex<Receipt>,
    /// Spares most requests the lock.
    has_receipt: AtomicBool,
    /// What extractors want done to the response. Most requests never make the list.
    changes: OnceLock<Mutex<Vec<Change>>>,
}

impl Exchange {
    pub(super) fn new(connection: Arc<Connection>) -> Self {
        Self {
            endpoint: 0,
            must_finish: AtomicBool::new(false),
            is_abandoned: AtomicBool::new(false),
            has_reached_target: AtomicBool::new(false),
            connection,
            method: Method::GET,
            path: String::new(),
            accept: Vec::new(),
            host: None,
            host_name: String::new(),
            head: None,
            is_preflight: false,
            tags: Mutex::default(),
            receipt: Mutex::default(),
            has_receipt: AtomicBool::new(false),
            changes: OnceLock::new(),
        }
    }

    /// Forgets the last request and records this one. Returns its endpoint.
    #[inline]
    pub(super) fn begin(&mut self, request: &Request) -> usize {
        let (app, path) = (&*self.connection.app, request.uri().path());
        self.method.clone_from(request.method());
        self.path.clear();
        self.path.push_str(path);
        self.accept.clear();
        self.changes.take();
        *self.has_reached_target.get_mut() = false;
        // Among the few headers of a request, looking at each costs less than hashing the name.
        if let Some((_, accept)) = request.headers().iter().find(|(name, _)| **name == ACCEPT) {
            self.accept.extend_from_slice(accept.as_bytes());
        }
        if app.catchers_read_request {
            self.head = Some(copy_head(request));
        }
        let tags = self.tags.get_mut().unwrap_or_else(PoisonError::into_inner);
        match &self.connection.outer {
            Some(outer) => tags.clone_from(&outer.tags),
            None => tags.clear(),
        }
        if !app.hosts.is_empty() {
            let name = self.connection.client().host(request.headers());
            let name = name.map_or("", |name| name.strip_suffix('.').unwrap_or(name));
            self.host = app.hosts.iter().position(|(known, _)| known.matches(name));
            self.host
                .map_or("", |_| name)
                .clone_into(&mut self.host_name);
        }
        (self.endpoint, self.is_preflight) = app.route(request, self.host, path);
        self.endpoint
    }

    /// Whether an idle connection can afford to hold on to it.
    #[inline]
    pub(super) fn is_worth_keeping(&self) -> bool {
        self.head.is_none() && self.path.capacity() + self.accept.capacity() <= KEPT_BYTES
    }

    #[inline]
    pub(super) fn app(&self) -> &Assembly {
        &self.connection.app
    }

    #[inline]
    pub(super) fn raw_path(&self) -> &str {
        &self.path
    }

    /// The path as the router and every prefix test see it.
    pub(super) fn normal_path(&self) -> Cow<'_, str> {
        path::normalise(self.app().trailing_slash.apply(&self.path))
    }

    pub(super) fn original_path(&self) -> &str {
        &self.outermost().path
    }

    /// This request as the app that all others are mounted in has it.
    pub(super) fn outermost(&self) -> &Self {
        let outer = self.connection.outer.as_ref();
        outer.map_or(self, |outer| outer.exchange.outermost())
    }

    pub(super) fn add_receipt(&self, receipt: Receipt) {
        self.receipt().join(receipt);
        self.has_receipt.store(true, Relaxed);
    }

    #[inline]
    pub(super) fn take_receipt(&self) -> Option<Receipt> {
        self.has_receipt.load(Relaxed).then(|| {
            self.has_receipt.store(false, Relaxed);
            std::mem::take(&mut *self.receipt())
        })
    }

    #[cold]
    fn receipt(&self) -> MutexGuard<'_, Receipt> {
        self.receipt.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add_change(&self, change: Change) {
        let changes = self.changes.get_or_init(Mutex::default).lock();
        changes.unwrap_or_else(PoisonError::into_inner).push(change);
    }

    #[inline]
    pub(super) fn apply_changes(&self, response: &mut Response) {
        if let Some(changes) = self.changes.get() {
            // The lock is let go first, because a change may drop a body, which adds another.
            let take =
                || std::mem::take(&mut *changes.lock().unwrap_or_else(PoisonError::into_inner));
            for change in take() {
                change(response);
            }
        }
    }

    pub(super) fn tags(&self) -> MutexGuard<'_, Vec<Tag>> {
        self.tags.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn copy_head(request: &Request) -> Box<http::Request<()>> {
    let mut head = Box::new(http::Request::new(()));
    head.method_mut().clone_from(request.method());
    head.uri_mut().clone_from(request.uri());
    head.headers_mut().clone_from(request.headers());
    *head.version_mut() = request.version();
    head
}
