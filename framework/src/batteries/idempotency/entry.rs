//! What the store holds for a key. `docs/stored-formats.md` has the layout.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::answer::Answer;
use crate::session::now_millis;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    version: u32,
    /// In milliseconds since 1970. The store's own expiry is not enough, because a claim must
    /// outlast its lease, and because reading an entry extends it in some stores.
    expires: u64,
    /// A random name for the run that wrote it.
    pub(super) holder: String,
    /// The fingerprint of the request's head.
    pub(super) request: String,
    pub(super) state: State,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum State {
    /// Each renewal counts up, so that it changes the entry's text whatever the clock says.
    Running { renewals: u64 },
    Done {
        /// The fingerprint of the request's body, if all of it arrived.
        body: Option<String>,
        /// `None` if it was too large, or was cut off.
        answer: Option<Answer>,
    },
}

impl Entry {
    pub(super) fn new(holder: &str, request: &str, state: State, lifetime: Duration) -> Self {
        let lifetime = u64::try_from(lifetime.as_millis()).unwrap_or(u64::MAX);
        Self {
            version: VERSION,
            expires: now_millis().saturating_add(lifetime),
            holder: holder.to_owned(),
            request: request.to_owned(),
            state,
        }
    }

    pub(super) fn decode(text: &str) -> Option<Self> {
        let entry = serde_json::from_str::<Self>(text).ok();
        entry.filter(|entry| entry.version == VERSION)
    }

    pub(super) fn has_expired(&self) -> bool {
        self.expires <= now_millis()
    }
}
