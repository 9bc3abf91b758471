use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use super::SessionStore;
use crate::{Description, Error, Result};

/// Roughly what a session costs beside its record: its key, and its slots in the map and the order.
const OVERHEAD: usize = 256;

/// Keeps sessions in this process, until it ends. It is the default store.
///
/// When it is full, sessions that never had a second request go first, so a flood of new visitors
/// logs nobody out. After those, the longest unused go. Clones share their sessions.
///
/// ```
/// use linkroute::session::{MemoryStore, Sessions};
///
/// let sessions = Sessions::new().store(MemoryStore::new().max_size(256 << 20));
/// ```
#[derive(Clone)]
#[must_use = "give it to `Sessions::store`"]
pub struct MemoryStore {
    cache: Arc<Mutex<Cache>>,
    /// Entries that must last until they expire. They neither displace sessions nor give way to them.
    #[cfg(feature = "idempotency")]
    lasting: Arc<Mutex<Cache>>,
    evicts: bool,
    max_size: usize,
}

#[derive(Default)]
struct Cache {
    entries: HashMap<Arc<str>, Entry>,
    probation: Segment,
    protected: Segment,
}

#[derive(Default)]
struct Segment {
    by_expiry: BTreeSet<(Instant, Arc<str>)>,
    bytes: usize,
}

struct Entry {
    record: String,
    expires: Instant,
    is_protected: bool,
}

impl MemoryStore {
    /// An empty store of at most 64 MiB.
    pub fn new() -> Self {
        Self {
            cache: Arc::default(),
            #[cfg(feature = "idempotency")]
            lasting: Arc::default(),
            evicts: true,
            max_size: 64 << 20,
        }
    }

    /// Sets the most bytes of all sessions together. Each counts as its JSON and 256 bytes more.
    pub fn max_size(mut self, bytes: usize) -> Self {
        self.max_size = bytes;
        self
    }

    /// A second store of the same size, which clones share too. When full, it refuses new keys.
    #[cfg(feature = "idempotency")]
    pub(in crate::batteries) fn without_eviction(&self) -> Self {
        Self {
            cache: Arc::clone(&self.lasting),
            evicts: false,
            ..self.clone()
        }
    }

    /// Locks the cache, and removes what has expired.
    fn swept(&self) -> MutexGuard<'_, Cache> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        for is_protected in [false, true] {
            while let Some((expires, key)) = cache.segment(is_protected).by_expiry.first()
                && *expires <= now
            {
                let key = Arc::clone(key);
                cache.take(&key);
            }
        }
        cache
    }
}

impl Cache {
    fn bytes(&self) -> usize {
        self.probation.bytes + self.protected.bytes
    }

    fn segment(&mut self, is_protected: bool) -> &mut Segment {
        if is_protected {
            &mut self.protected
        } else {
            &mut self.probation
        }
    }

    fn put(&mut self, key: Arc<str>, record: String, ttl: Duration, is_protected: bool) {
        let expires = Instant::now() + ttl;
        let place = self.segment(is_protected);
        place.bytes += record.len() + OVERHEAD;
        place.by_expiry.insert((expires, Arc::clone(&key)));
        let entry = Entry {
            record,
            expires,
            is_protected,
        };
        self.entries.insert(key, entry);
    }

    fn take(&mut self, key: &str) -> Option<(Arc<str>, String)> {
        let (key, entry) = self.entries.remove_entry(key)?;
        let place = self.segment(entry.is_protected);
        place.bytes -= entry.record.len() + OVERHEAD;
        place.by_expiry.remove(&(entry.expires, Arc::clone(&key)));
        Some((key, entry.record))
    }

    /// New sessions keep a quarter of the room, so that visitors can still log in to a full store.
    fn make_room(&mut self, bytes: usize, max_size: usize) {
        while self.bytes() + bytes > max_size {
            let spare_newcomers = self.probation.bytes <= max_size / 4 && self.protected.bytes > 0;
            let Some((_, key)) = self.segment(spare_newcomers).by_expiry.first().cloned() else {
                return;
            };
            self.take(&key);
        }
    }
}

impl SessionStore for MemoryStore {
    async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        let mut cache = self.swept();
        Ok(cache.take(key).map(|(key, record)| {
            cache.put(key, record.clone(), ttl, true);
            record
        }))
    }

    async fn peek(&self, key: &str, _: Duration) -> Result<Option<String>> {
        let cache = self.swept();
        Ok(cache.entries.get(key).map(|entry| entry.record.clone()))
    }

    async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> Result<bool> {
        let bytes = new.map_or(0, |new| new.len() + OVERHEAD);
        if self.evicts && bytes > self.max_size {
            return Err(Error::internal(
                "one session is larger than the whole `MemoryStore`",
            ));
        }
        let mut cache = self.swept();
        if cache.entries.get(key).map(|entry| &*entry.record) != old {
            return Ok(false);
        }
        // An entry that was let in may still grow, so that the result of work is never turned away.
        if !self.evicts && old.is_none() && cache.bytes() + bytes > self.max_size {
            return Err(Error::internal(
                "the `MemoryStore` is full; raise its `max_size`",
            ));
        }
        cache.take(key);
        if let Some(new) = new {
            if self.evicts {
                cache.make_room(bytes, self.max_size);
            }
            cache.put(key.into(), new.to_owned(), ttl, old.is_some());
        }
        Ok(true)
    }

    fn describe(&self, description: &mut Description) {
        if self.max_size < 1024 {
            description.problem("the `max_size` of a `MemoryStore` is in bytes, and at least 1024");
        }
    }
}

impl Default for MemoryStore {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for MemoryStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryStore")
            .field("max_size", &self.max_size)
            .finish_non_exhaustive()
    }
}
