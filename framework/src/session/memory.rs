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
    shelves: Arc<Mutex<Shelves>>,
    max_size: usize,
}

#[derive(Default)]
struct Shelves {
    entries: HashMap<Arc<str>, Entry>,
    newcomers: Shelf,
    regulars: Shelf,
}

#[derive(Default)]
struct Shelf {
    by_expiry: BTreeSet<(Instant, Arc<str>)>,
    bytes: usize,
}

struct Entry {
    record: String,
    expires: Instant,
    is_regular: bool,
}

impl MemoryStore {
    /// An empty store of at most 64 MiB.
    pub fn new() -> Self {
        Self {
            shelves: Arc::default(),
            max_size: 64 << 20,
        }
    }

    /// Sets the most bytes of all sessions together. Each counts as its JSON and 256 bytes more.
    pub fn max_size(mut self, bytes: usize) -> Self {
        self.max_size = bytes;
        self
    }

    /// The shelves, with nothing expired on them.
    fn swept(&self) -> MutexGuard<'_, Shelves> {
        let mut shelves = self.shelves.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        for is_regular in [false, true] {
            while let Some((expires, key)) = shelves.shelf(is_regular).by_expiry.first()
                && *expires <= now
            {
                let key = Arc::clone(key);
                shelves.take(&key);
            }
        }
        shelves
    }
}

impl Shelves {
    fn shelf(&mut self, is_regular: bool) -> &mut Shelf {
        if is_regular {
            &mut self.regulars
        } else {
            &mut self.newcomers
        }
    }

    fn put(&mut self, key: Arc<str>, record: String, ttl: Duration, is_regular: bool) {
        let expires = Instant::now() + ttl;
        let place = self.shelf(is_regular);
        place.bytes += record.len() + OVERHEAD;
        place.by_expiry.insert((expires, Arc::clone(&key)));
        let entry = Entry {
            record,
            expires,
            is_regular,
        };
        self.entries.insert(key, entry);
    }

    fn take(&mut self, key: &str) -> Option<(Arc<str>, String)> {
        let (key, entry) = self.entries.remove_entry(key)?;
        let place = self.shelf(entry.is_regular);
        place.bytes -= entry.record.len() + OVERHEAD;
        place.by_expiry.remove(&(entry.expires, Arc::clone(&key)));
        Some((key, entry.record))
    }

    /// Newcomers keep a quarter of the room, or nobody could log in to a store full of regulars.
    fn make_room(&mut self, bytes: usize, max_size: usize) {
        while self.newcomers.bytes + self.regulars.bytes + bytes > max_size {
            let spare_newcomers = self.newcomers.bytes <= max_size / 4 && self.regulars.bytes > 0;
            let Some((_, key)) = self.shelf(spare_newcomers).by_expiry.first().cloned() else {
                return;
            };
            self.take(&key);
        }
    }
}

impl SessionStore for MemoryStore {
    async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        let mut shelves = self.swept();
        Ok(shelves.take(key).map(|(key, record)| {
            shelves.put(key, record.clone(), ttl, true);
            record
        }))
    }

    async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> Result<bool> {
        let bytes = new.map_or(0, |new| new.len() + OVERHEAD);
        if bytes > self.max_size {
            return Err(Error::internal(
                "one session is larger than the whole `MemoryStore`",
            ));
        }
        let mut shelves = self.swept();
        if shelves.entries.get(key).map(|entry| &*entry.record) != old {
            return Ok(false);
        }
        shelves.take(key);
        if let Some(new) = new {
            shelves.make_room(bytes, self.max_size);
            shelves.put(key.into(), new.to_owned(), ttl, old.is_some());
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
