//! The server's limits and hooks.

use std::panic::Location;
use std::pin::Pin;
use std::time::Duration;

use crate::{Result, Tasks};

pub(in crate::core) type Hook = Pin<Box<dyn Future<Output = Result<()>> + Send>>;

#[derive(Default)]
pub(in crate::core) struct ServerSettings {
    pub(in crate::core) limits: Limits,
    pub(in crate::core) on_start: Vec<Hook>,
    pub(in crate::core) on_stop: Vec<Hook>,
    pub(in crate::core) tasks: Vec<AppTask>,
    pub(in crate::core) shutdown_delay: Duration,
    pub(in crate::core) has_thread_per_core: bool,
    #[cfg(feature = "tls")]
    pub(in crate::core) tls: super::tls::TlsSettings,
}

/// A task that starts with the server.
pub(in crate::core) struct AppTask {
    pub(in crate::core) make: Box<dyn FnOnce(Tasks) -> Hook + Send>,
    pub(in crate::core) caller: &'static Location<'static>,
}

impl AppTask {
    pub(in crate::core) fn start(self, tasks: &Tasks) {
        let (make, given) = (self.make, tasks.clone());
        tasks.spawn_from(self.caller, async move { make(given).await });
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::core) struct Limits {
    pub(in crate::core) head_bytes: usize,
    pub(in crate::core) head: Duration,
    pub(in crate::core) body: Duration,
    pub(in crate::core) body_budget: usize,
    pub(in crate::core) write: Duration,
    pub(in crate::core) idle: Duration,
    pub(in crate::core) drain: Duration,
    pub(in crate::core) connections: Option<usize>,
    #[cfg(feature = "http2")]
    pub(in crate::core) streams: u32,
}

impl Limits {
    /// A smaller one would not hold the windows of a single connection.
    #[cfg(feature = "http2")]
    pub(in crate::core) fn unread_budget(&self) -> usize {
        self.body_budget.max(Self::default().body_budget)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            head_bytes: 64 << 10,
            head: Duration::from_secs(15),
            body: Duration::from_secs(30),
            body_budget: 128 << 20,
            write: Duration::from_mins(1),
            // Longer than the 60 s of most load balancers, so that they close first.
            idle: Duration::from_secs(75),
            // Shorter than the 30 s after which Kubernetes kills the process.
            drain: Duration::from_secs(25),
            connections: None,
            #[cfg(feature = "http2")]
            streams: 100,
        }
    }
}

impl Limits {
    pub(super) fn max_connections(&self) -> usize {
        self.connections.unwrap_or_else(|| {
            // A quarter is left for files, databases and upstreams.
            let descriptors = descriptor_limit().unwrap_or(1 << 16);
            (descriptors - descriptors / 4).max(1)
        })
    }
}

/// The usual soft limit of 1,024 is for programs that call `select`. A download takes two
/// descriptors, so it would fail a few hundred of them.
pub(super) fn raise_descriptor_limit() {
    // It stops at the hard limit, and never lowers the soft one. On an error the old limit stays.
    #[cfg(unix)]
    let _ = rlimit::increase_nofile_limit(1 << 16);
}

#[cfg(unix)]
fn descriptor_limit() -> Option<usize> {
    rlimit::Resource::NOFILE.get_soft().ok()?.try_into().ok()
}

#[cfg(not(unix))]
fn descriptor_limit() -> Option<usize> {
    None
}
