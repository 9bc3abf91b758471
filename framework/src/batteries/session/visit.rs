//! One request's dealings with its session: loaded on demand, saved before the response leaves.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::Value;
use tokio::sync::OnceCell;

use super::backend::{AfterEdit, Backend};
use super::id::Id;
use super::record::{Changes, Record};
use crate::{Error, Result};

pub(super) struct Visit {
    pub(super) backend: Arc<Backend>,
    /// The ids in the request's cookies, of which the first that is stored counts.
    claimed: Vec<Id>,
    /// Whether the page that sent the request may not have the visitor's session.
    pub(super) is_withheld: bool,
    loaded: OnceCell<()>,
    draft: Mutex<Draft>,
}

#[derive(Default)]
pub(super) struct Draft {
    /// The stored session that this request continues.
    pub(super) id: Option<Id>,
    /// That session as it was loaded, less the messages that were taken from it.
    pub(super) record: Record,
    pub(super) changes: Changes,
    pub(super) renew: bool,
    pub(super) destroyed: Option<Id>,
    /// Whether the response has left, so that changes would go nowhere.
    pub(super) closed: bool,
}

impl Draft {
    pub(super) fn value(&self, key: &str) -> Option<&Value> {
        match self.changes.values.get(key) {
            Some(changed) => changed.as_ref(),
            None => self.record.values.get(key),
        }
    }
}

/// What the response must do to the cookie.
pub(super) enum Outcome {
    Keep,
    Set(Id),
    Remove,
}

impl Visit {
    pub(super) fn new(backend: Arc<Backend>, claimed: Vec<Id>) -> Self {
        Self {
            backend,
            claimed,
            is_withheld: false,
            loaded: OnceCell::new(),
            draft: Mutex::default(),
        }
    }

    pub(super) fn draft(&self) -> MutexGuard<'_, Draft> {
        self.draft.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn is_loaded(&self) -> bool {
        self.loaded.initialized()
    }

    /// An id that is not stored is never adopted, so nobody can choose another's.
    pub(super) async fn load(&self) -> Result<()> {
        if self.is_withheld && !self.claimed.is_empty() {
            return Err(Error::forbidden(
                "this WebSocket uses the session, and its page is not among the trusted origins of `Sessions`",
            ));
        }
        let load = || async {
            for &id in &self.claimed {
                if let Some(record) = self.backend.load(id).await? {
                    let mut draft = self.draft();
                    (draft.id, draft.record) = (Some(id), record);
                    break;
                }
            }
            Ok(())
        };
        self.loaded.get_or_try_init(load).await.copied()
    }

    pub(super) async fn save(&self) -> Result<Outcome> {
        let (id, renew, destroyed, changes) = {
            let mut draft = self.draft();
            let changes = std::mem::take(&mut draft.changes);
            // A handle that outlives the response still reads what was written.
            changes.apply(&mut draft.record);
            draft.closed = true;
            let renew = std::mem::take(&mut draft.renew);
            (draft.id, renew, draft.destroyed, changes)
        };
        if let Some(id) = destroyed {
            let empty = |record: &mut Record| {
                *record = Record::default();
                Ok(())
            };
            self.backend.edit(id, AfterEdit::Delete, empty).await?;
        }
        let apply = |record: &mut Record| {
            changes.apply(record);
            Ok(())
        };
        let moved = match id {
            Some(id) if renew => self.backend.edit(id, AfterEdit::Delete, apply).await?,
            Some(_) if changes.is_empty() => return Ok(Outcome::Keep),
            Some(id) => {
                return match self.backend.edit(id, AfterEdit::Store, apply).await? {
                    None if changes.adds_anything() => Err(ended()),
                    _ => Ok(Outcome::Keep),
                };
            }
            None => None,
        };
        // Only this request's own writes: what an ended session held must not come back.
        let record = moved.unwrap_or_else(|| {
            let mut record = Record::default();
            changes.apply(&mut record);
            record
        });
        if record.is_empty() {
            let had_one = id.or(destroyed).is_some();
            return Ok(if had_one {
                Outcome::Remove
            } else {
                Outcome::Keep
            });
        }
        let id = self.backend.create(record).await?;
        self.draft().id = Some(id);
        Ok(Outcome::Set(id))
    }
}

/// Storing the write would undo a logout, or let the old id reach past a login.
pub(super) fn ended() -> Error {
    Error::conflict("the session ended or was renewed while this request ran; try again")
}
