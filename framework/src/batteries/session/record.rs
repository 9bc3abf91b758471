//! What is stored for a session, and one request's changes to it.

use std::collections::BTreeMap;
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::cookie::Cookie;
use crate::{Error, Result};

const VERSION: u32 = 1;
const OWNER_VERSION: u32 = 1;

/// A client that never shows its messages must not fill its session with them.
const MAX_FLASHES: usize = 32;

/// A message for the next page, from [`Session::flash`](super::Session::flash).
///
/// It serializes as `{"kind": .., "message": ..}`, for templates and page props.
///
/// ```
/// use linkroute::session::Session;
///
/// fn banner(session: &Session) -> String {
///     let flashes = session.take_flashes();
///     flashes.iter().map(|flash| format!("{}: {}\n", flash.kind(), flash.message())).collect()
/// }
/// ```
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

/// Which of the `Sessions` on one store a record belongs to. Without it, a customer could rename
/// their cookie to the staff's.
///
/// It has a version of its own. Raising the record's would make a process that is not yet upgraded,
/// and shares the store, treat its visitors as logged out.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Owner {
    version: u32,
    /// The name, path and domain, by which a browser tells cookies apart.
    pub(super) cookie: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) tenant: Option<String>,
}

impl Owner {
    pub(super) fn new(cookie: &Cookie) -> Self {
        Self {
            version: OWNER_VERSION,
            cookie: cookie.identity(),
            tenant: None,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    version: u32,
    /// In milliseconds since 1970.
    created: u64,
    pub(super) values: BTreeMap<String, Value>,
    pub(super) flashes: Vec<Flash>,
    /// The store key of the session that this one was renewed from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) predecessor: Option<String>,
    /// Whether it has not been edited since that renewal.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) unedited: bool,
    /// The only `Sessions` that may open it. An older record has none until it is first loaded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) owner: Option<Owner>,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            version: VERSION,
            created: now_millis(),
            values: BTreeMap::new(),
            flashes: Vec::new(),
            predecessor: None,
            unedited: false,
            owner: None,
        }
    }
}

impl Record {
    /// `record`, marked as the result of renewing the session under `key`.
    pub(super) fn successor(key: &str, record: Self) -> Self {
        Self {
            predecessor: Some(key.to_owned()),
            unedited: true,
            ..record
        }
    }

    /// `None` for another version or damaged text, which then counts as no session.
    pub(super) fn decode(text: &str) -> Option<Self> {
        let record = serde_json::from_str::<Self>(text).ok();
        record.filter(|record| record.version == VERSION)
    }

    pub(super) fn encode(&self, max_size: usize) -> Result<String> {
        let text = serde_json::to_string(self)?;
        if text.len() - self.bookkeeping_size()? > max_size {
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

    /// These bytes do not count against the limit, so that a full session can still be renewed.
    fn bookkeeping_size(&self) -> Result<usize> {
        let mut size = usize::from(self.unedited) * r#","unedited":true"#.len();
        if let Some(key) = &self.predecessor {
            size += r#","predecessor":"""#.len() + key.len();
        }
        if let Some(owner) = &self.owner {
            size += r#","owner":"#.len() + serde_json::to_string(owner)?.len();
        }
        Ok(size)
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

/// One request's writes. They are applied to the newest record, which keeps other requests' writes.
#[derive(Default)]
pub(super) struct Changes {
    /// `None` removes the key.
    pub(super) values: BTreeMap<String, Option<Value>>,
    /// For each key that `update` changed here and not in the store, the value that it started from.
    pub(super) updated_from: BTreeMap<String, Option<Value>>,
    pub(super) flashed: Vec<Flash>,
    pub(super) shown: Vec<Flash>,
}

impl Changes {
    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.flashed.is_empty() && self.shown.is_empty()
    }

    /// The value that these set under `key`.
    pub(super) fn value(&self, key: &str) -> Option<&Value> {
        self.values.get(key)?.as_ref()
    }

    pub(super) fn sets_a_value(&self) -> bool {
        self.values.values().any(Option::is_some)
    }

    /// Whether these changes add data, which must not be dropped silently if the session has ended.
    pub(super) fn adds_anything(&self) -> bool {
        self.sets_a_value() || !self.flashed.is_empty()
    }

    pub(super) fn removes_any_of(&self, values: &BTreeMap<String, Value>) -> bool {
        let mut changes = self.values.iter();
        changes.any(|(key, value)| value.is_none() && values.contains_key(key))
    }

    /// Whether applying these to `values` would undo another request's change to an updated key.
    pub(super) fn is_outdated_by(&self, values: &BTreeMap<String, Value>) -> bool {
        let mut updates = self.updated_from.iter();
        updates.any(|(key, start)| values.get(key) != start.as_ref())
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

pub(in crate::batteries) fn now_millis() -> u64 {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    now.as_millis().try_into().unwrap_or(u64::MAX)
}
