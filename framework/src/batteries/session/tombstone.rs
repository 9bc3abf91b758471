//! What stays under a session's old id for a short while after a renewal.
//!
//! The browser learns the new id only when the response arrives, and never if a second click
//! cancels it. Until then it sends the old id, which must not be taken for a stranger's.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Flash;
use super::record::{Record, now_millis};
use crate::Result;

const VERSION: u32 = 1;

const LIFETIME: Duration = Duration::from_secs(30);

/// It has no `created`, so a process that knows only records sees no session here.
#[derive(Serialize, Deserialize)]
pub(super) struct Tombstone {
    version: u32,
    /// In milliseconds since 1970.
    renewed: u64,
    /// The store keys of the sessions that were made from this one.
    pub(super) successors: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) predecessor: Option<String>,
    /// As they were before the renewal. Nothing that was written since is ever kept here.
    pub(super) values: BTreeMap<String, Value>,
    pub(super) flashes: Vec<Flash>,
}

impl Tombstone {
    pub(super) fn of(record: &Record) -> Self {
        Self {
            version: VERSION,
            renewed: now_millis(),
            successors: Vec::new(),
            predecessor: record.predecessor.clone(),
            values: record.values.clone(),
            flashes: record.flashes.clone(),
        }
    }

    pub(super) fn decode(text: &str) -> Option<Self> {
        let tombstone = serde_json::from_str::<Self>(text).ok();
        tombstone.filter(|tombstone| tombstone.version == VERSION)
    }

    pub(super) fn encode(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?)
    }

    /// `None` once it has expired.
    pub(super) fn time_left(&self) -> Option<Duration> {
        let age = Duration::from_millis(now_millis().saturating_sub(self.renewed));
        LIFETIME.checked_sub(age).filter(|left| !left.is_zero())
    }
}
