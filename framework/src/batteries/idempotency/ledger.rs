//! The store, with a timeout and a 503 for each failure.

use std::any::Any;
use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use http::header::RETRY_AFTER;

use super::entry::Entry;
use super::fingerprint::hash_of;
use crate::session::{AnyStore, MemoryStore, SessionStore};
use crate::{Description, Error, Result};

const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub(super) struct Ledger {
    store: Arc<dyn AnyStore>,
    tenant: Option<String>,
    /// How long an answer is kept.
    pub(super) ttl: Duration,
}

impl Ledger {
    pub(super) fn new(store: impl SessionStore, ttl: Duration) -> Self {
        let tenant = store.tenant();
        // An entry that was evicted would let its request run again.
        let store: Arc<dyn AnyStore> = match (&store as &dyn Any).downcast_ref::<MemoryStore>() {
            Some(memory) => Arc::new(memory.without_eviction()),
            None => Arc::new(store),
        };
        Self { store, tenant, ttl }
    }

    /// What is hashed is longer than a session's id, so no cookie can lead to an entry.
    pub(super) fn store_key(&self, caller: &str, key: &[u8]) -> String {
        let tenant = self.tenant.as_deref().unwrap_or_default();
        let label = b"linkroute idempotency entry v1";
        hash_of(&[label, tenant.as_bytes(), caller.as_bytes(), key])
    }

    /// The entry under `key`, and its text, which a swap needs.
    pub(super) async fn read(&self, key: &str) -> Result<Option<(String, Entry)>> {
        let Some(text) = in_time(self.store.peek_boxed(key, self.ttl)).await? else {
            return Ok(None);
        };
        // It may be a later release's, whose request has run.
        let entry = Entry::decode(&text).ok_or_else(|| unavailable("an entry is unreadable"))?;
        Ok(Some((text, entry)))
    }

    pub(super) async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
    ) -> Result<bool> {
        in_time(self.store.swap_boxed(key, old, new, self.ttl)).await
    }

    pub(super) fn describe(&self, description: &mut Description) {
        self.store.describe_boxed(description);
        if !(Duration::from_mins(1)..=Duration::from_hours(24 * 366)).contains(&self.ttl) {
            description.problem("the `ttl` must be from a minute to a year");
        }
    }
}

async fn in_time<T>(call: impl Future<Output = Result<T>>) -> Result<T> {
    match tokio::time::timeout(TIMEOUT, call).await {
        Ok(outcome) => outcome.map_err(|cause| unavailable(format_args!("{cause:#}"))),
        Err(_) => Err(unavailable(format_args!("no answer in {TIMEOUT:?}"))),
    }
}

fn unavailable(cause: impl Display) -> Error {
    Error::service_unavailable(format!("the store of idempotency keys failed: {cause}"))
        .with_header(RETRY_AFTER, 1.into())
}
