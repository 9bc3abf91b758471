//! Counts in this process, in bounded memory.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use super::Usage;
use super::key::Key;

#[derive(Default)]
pub(super) struct LocalCounts {
    /// Keys are kept as secretly keyed hashes: a long one costs no more, and none can be made to collide.
    hasher: RandomState,
    windows: Mutex<Windows>,
}

#[derive(Default)]
struct Windows {
    by_key: HashMap<u64, Window>,
    /// All windows are equally long, so they close in the order in which they opened.
    by_age: VecDeque<(Instant, u64)>,
}

struct Window {
    closes: Instant,
    count: u64,
}

impl LocalCounts {
    pub(super) fn count(&self, key: &Key, quota: u32, length: Duration, max_keys: usize) -> Usage {
        let key = self.hasher.hash_one(key);
        let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
        let Windows { by_key, by_age } = &mut *windows;
        let now = Instant::now();
        while let Some(&(closes, oldest)) = by_age.front()
            && (closes <= now || (by_age.len() >= max_keys && !by_key.contains_key(&key)))
        {
            by_age.pop_front();
            by_key.remove(&oldest);
        }
        let window = by_key.entry(key).or_insert_with(|| {
            let closes = now + length;
            by_age.push_back((closes, key));
            Window { closes, count: 0 }
        });
        let count = window.count + 1;
        if count <= quota.into() {
            window.count = count;
        }
        Usage {
            count,
            closes_in: window.closes - now,
        }
    }
}
