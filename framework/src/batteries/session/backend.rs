//! Reading and changing stored sessions, safely beside other requests and other processes.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use http::HeaderValue;
use http::header::RETRY_AFTER;
use tokio::sync::Mutex;

use super::MemoryStore;
use super::id::Id;
use super::record::Record;
use super::store::AnyStore;
use crate::{Error, Result};

/// The most that one load or change may take, with its waiting and its retries.
const TIMEOUT: Duration = Duration::from_secs(10);

/// Each failed swap means that another process wrote, so only a broken store gets this far.
const MAX_SWAPS: usize = 1000;

const LOCK_STRIPES: usize = 256;

#[derive(Clone)]
pub(super) struct Backend {
    pub(super) store: Arc<dyn AnyStore>,
    pub(super) idle_timeout: Duration,
    pub(super) max_age: Duration,
    pub(super) max_size: usize,
    /// Writers of one session in this process take turns, where they would spoil each other's swaps.
    turns: Arc<[Mutex<()>]>,
    hasher: RandomState,
}

impl Default for Backend {
    fn default() -> Self {
        Self {
            store: Arc::new(MemoryStore::new()),
            idle_timeout: Duration::from_hours(24),
            max_age: Duration::from_hours(30 * 24),
            max_size: 64 << 10,
            turns: (0..LOCK_STRIPES).map(|_| Mutex::new(())).collect(),
            hasher: RandomState::new(),
        }
    }
}

/// What becomes of a record once it is edited.
#[derive(Clone, Copy)]
pub(super) enum AfterEdit {
    Store,
    Delete,
}

impl Backend {
    pub(super) async fn load(&self, id: Id) -> Result<Option<Record>> {
        let found = patiently(self.fetch(&id.store_key())).await?;
        Ok(found.map(|(_, record)| record))
    }

    pub(super) async fn create(&self, mut record: Record) -> Result<Id> {
        record.restart_age();
        let (id, text) = (Id::random()?, record.encode(self.max_size)?);
        if patiently(self.swap(&id.store_key(), None, Some(&text))).await? {
            Ok(id)
        } else {
            Err(unavailable("it refused a new session"))
        }
    }

    /// Edits the newest record, again if another process got in between, and returns the result.
    /// `None` means that the session has ended.
    pub(super) async fn edit(
        &self,
        id: Id,
        then: AfterEdit,
        mut edit: impl FnMut(&mut Record) -> Result<()> + Send,
    ) -> Result<Option<Record>> {
        let key = id.store_key();
        let turn = usize::from(self.hasher.hash_one(id).to_le_bytes()[0]) % LOCK_STRIPES;
        patiently(async {
            let _turn = self.turns[turn].lock().await;
            for _ in 0..MAX_SWAPS {
                let Some((old, mut record)) = self.fetch(&key).await? else {
                    return Ok(None);
                };
                edit(&mut record)?;
                // Also before a deletion, after which the record may have to move to a new id.
                let text = record.encode(self.max_size)?;
                let new = matches!(then, AfterEdit::Store).then_some(&*text);
                if new == Some(&old) || self.swap(&key, Some(&old), new).await? {
                    return Ok(Some(record));
                }
            }
            Err(unavailable("it refused every swap"))
        })
        .await
    }

    async fn fetch(&self, key: &str) -> Result<Option<(String, Record)>> {
        let loaded = self.store.load_boxed(key, self.ttl()).await;
        let Some(text) = loaded.map_err(|cause| unavailable(format!("{cause:#}")))? else {
            return Ok(None);
        };
        match Record::decode(&text) {
            Some(record) if record.age() >= self.max_age => {
                self.swap(key, Some(&text), None).await?;
                Ok(None)
            }
            record => Ok(record.map(|record| (text, record))),
        }
    }

    async fn swap(&self, key: &str, old: Option<&str>, new: Option<&str>) -> Result<bool> {
        let swapped = self.store.swap_boxed(key, old, new, self.ttl()).await;
        swapped.map_err(|cause| unavailable(format!("{cause:#}")))
    }

    /// Bounded, so that stores can add it to their clocks when both limits are `Duration::MAX`.
    fn ttl(&self) -> Duration {
        let longest = Duration::from_hours(24 * 365 * 10);
        self.idle_timeout.min(self.max_age).min(longest)
    }
}

async fn patiently<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let outcome = tokio::time::timeout(TIMEOUT, work).await;
    outcome.unwrap_or_else(|_| Err(unavailable(format!("no answer in {TIMEOUT:?}"))))
}

fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::service_unavailable(format!("the session store failed: {cause}"))
        .with_header(RETRY_AFTER, HeaderValue::from_static("1"))
}
