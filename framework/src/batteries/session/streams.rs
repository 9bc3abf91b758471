//! Ending a WebSocket or a live stream when the session that opened it has ended.
//!
//! The logout may happen in another process, and a store has no way to announce it, so each open
//! stream asks the store at intervals.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::backend::{Backend, with_timeout};
use super::id::Id;
use super::record::Record;
use super::tombstone::Tombstone;
use super::users::Reading;
use crate::Result;

/// Much shorter than a tombstone's life, so that no renewal is missed.
const INTERVAL: Duration = Duration::from_secs(5);

/// How long a stream goes on while the store cannot say whether its session has ended.
const MAX_OUTAGE: Duration = Duration::from_mins(1);

impl Backend {
    /// Completes once the session has ended, under `id` or an id that it was renewed to.
    pub(super) async fn ended(self: Arc<Self>, id: Id) {
        let (mut keys, mut confirmed) = (vec![id.store_key()], Instant::now());
        loop {
            tokio::time::sleep(INTERVAL).await;
            match with_timeout(self.follow(keys.clone())).await {
                Ok(Some(current)) => (keys, confirmed) = (current, Instant::now()),
                Err(_) if confirmed.elapsed() < MAX_OUTAGE => {}
                Ok(None) | Err(_) => return,
            }
        }
    }

    /// The keys that these sessions have now, or `None` if any has ended. Overlapping renewals make
    /// several, and the browser keeps and logs out only one of them.
    async fn follow(&self, mut keys: Vec<String>) -> Result<Option<Vec<String>>> {
        let mut current = Vec::new();
        while let Some(key) = keys.pop() {
            let text = self.peek_for(&key, self.ttl()).await?.unwrap_or_default();
            if let Some(record) = Record::decode(&text)
                && self.is_valid(&record, Reading::Peek).await?
            {
                current.push(key);
            } else if let Some(tombstone) = Tombstone::decode(&text) {
                keys.extend(tombstone.successors);
            } else {
                return Ok(None);
            }
        }
        Ok(Some(current))
    }
}
