//! What is stored for a session, and one request's changes to it.

use std::collections::BTreeMap;
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Error, Result};

const VERSION: u32 = 1;

/// A client that never shows its messages must not fill its session with them.
const MAX_FLASHES: usize = 32;

/// A message for the next page, from [`Session::flash`](super::Session::flash).
///
/// It serializes as `{"kind": .., "message": ..}`, for templates and page props.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flash {
    pub(super) kind: String,
    pub(super) message: String,
}

impl Flash {
    /// The app's own word for the sort of message, such as `error`.
    #[must_use]
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The text to show.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    version: u32,
    /// In milliseconds since 1970.
    created: u64,
    pub(super) values: BTreeMap<String, Value>,
    pub(super) flashes: Vec<Flash>,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            version: VERSION,
            created: now_millis(),
            values: BTreeMap::new(),
            flashes: Vec::new(),
        }
    }
}

impl Record {
    /// `None` for another version or damaged text, which then counts as no session.
    pub(super) fn decode(text: &str) -> Option<Self> {
        let record = serde_json::from_str::<Self>(text).ok();
        record.filter(|record| record.version == VERSION)
    }

    pub(super) fn encode(&self, max_size: usize) -> Result<String> {
        let text = serde_json::to_string(self)?;
        if text.len() > max_size {
            return Err(Error::payload_too_large(format!(
                "the session would exceed its limit of {max_size} bytes"
            )));
        }
        // JSON is written to any depth but read only to 128 levels.
        match Self::decode(&text) {
            Some(_) => Ok(text),
            None => Err(Error::unprocessable_entity(
                "a value is nested too deeply to keep in the session",
            )),
        }
    }

    pub(super) fn age(&self) -> Duration {
        Duration::from_millis(now_millis().saturating_sub(self.created))
    }

    pub(super) fn restart_age(&mut self) {
        self.created = now_millis();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.flashes.is_empty()
    }
}

/// Kept apart from the record, to be applied to whatever other requests have made of it meanwhile.
#[derive(Default)]
pub(super) struct Changes {
    /// `None` removes the key.
    pub(super) values: BTreeMap<String, Option<Value>>,
    pub(super) flashed: Vec<Flash>,
    pub(super) shown: Vec<Flash>,
}

impl Changes {
    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.flashed.is_empty() && self.shown.is_empty()
    }

    /// Whether anything would be lost if these were not applied to an ended session.
    pub(super) fn adds_anything(&self) -> bool {
        self.values.values().any(Option::is_some) || !self.flashed.is_empty()
    }

    pub(super) fn apply(&self, record: &mut Record) {
        for (key, value) in &self.values {
            match value {
                Some(value) => record.values.insert(key.clone(), value.clone()),
                None => record.values.remove(key),
            };
        }
        for shown in &self.shown {
            if let Some(position) = record.flashes.iter().position(|flash| flash == shown) {
                record.flashes.remove(position);
            }
        }
        record.flashes.extend_from_slice(&self.flashed);
        let excess = record.flashes.len().saturating_sub(MAX_FLASHES);
        record.flashes.drain(..excess);
    }
}

pub(super) fn now_millis() -> u64 {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    now.as_millis().try_into().unwrap_or(u64::MAX)
}
