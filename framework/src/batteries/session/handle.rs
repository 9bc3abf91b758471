use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Flash;
use super::backend::{Entry, conflict};
use super::id::Id;
use super::record::{Changes, Record};
use super::visit::{Draft, Visit};
use crate::extend::log_error;
use crate::{Description, Error, FromRequest, Request, RequestContext, Result, StatusCode};

const TOO_LATE: &str = "a `Session` was changed where its `Sessions` cannot save it: \
    after the response had left, or in a catcher of an error from further out";

/// The visitor's session. It needs [`Sessions`](super::Sessions) in front, which start-up checks.
///
/// Changes are saved before the response leaves, key by key, so concurrent requests keep each
/// other's. Clones are handles to the same session.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::session::Session;
///
/// #[post("/login")]
/// fn login(session: Session) -> Result<Redirect> {
///     // Check the password first.
///     session.renew();
///     session.insert("user", 7)?;
///     Ok(Redirect::to("/me"))
/// }
///
/// #[get("/me")]
/// fn me(session: Session) -> Result<String> {
///     let user: u64 = session.get("user").ok_or_else(|| Error::unauthorized("log in first"))?;
///     Ok(format!("user {user}"))
/// }
/// ```
#[derive(Clone)]
pub struct Session(Arc<Visit>);

impl Session {
    /// The value under `key`. One that is no `T`, as after a change to that type, counts as absent.
    #[must_use]
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        read(key, self.0.draft().value(key))
    }

    /// Sets the value under `key`. Of concurrent requests that set one key the last wins; to build
    /// on the old value, use [`update`](Self::update).
    ///
    /// # Errors
    ///
    /// A 500 if `value` cannot be written as JSON, or the response has already left.
    pub fn insert(&self, key: &str, value: impl Serialize) -> Result<()> {
        let value = serde_json::to_value(value)?;
        let mut draft = self.0.draft();
        if draft.closed {
            return Err(Error::internal(TOO_LATE));
        }
        draft.changes.values.insert(key.to_owned(), Some(value));
        Ok(())
    }

    /// Changes the value under `key` atomically, starting from `T::default()`, and returns it.
    ///
    /// It writes to the store at once, so it also works after the response, as in a WebSocket.
    /// `change` runs again if another process changes the session at the same moment.
    ///
    /// After [`renew`](Self::renew) the value is saved with the response instead. If another
    /// request changes it before then, the response is a 409.
    ///
    /// # Errors
    ///
    /// 409 if the session has ended meanwhile, 413 if it would grow past its limit, and 503 if the
    /// store fails.
    pub async fn update<T>(&self, key: &str, mut change: impl FnMut(&mut T) + Send) -> Result<T>
    where
        T: Serialize + DeserializeOwned + Default + Send,
    {
        let (stored, renew) = {
            let draft = self.0.draft();
            let is_unsaved = draft.changes.values.contains_key(key);
            (draft.id.filter(|_| !is_unsaved), draft.renew)
        };
        // No other request can see a new session or a value that this one has yet to save, and
        // none with the old id may see what follows a renewal.
        let Some(id) = stored.filter(|_| !renew) else {
            if let Some(id) = stored {
                self.reload(id, key).await?;
            }
            return self.update_draft(key, change);
        };
        let mut value = T::default();
        let edit = |record: &mut Record| {
            value = read(key, record.values.get(key)).unwrap_or_default();
            change(&mut value);
            let json = serde_json::to_value(&value)?;
            record.values.insert(key.to_owned(), json);
            Ok(())
        };
        let edited = self.0.backend.edit(id, edit).await?;
        let written = edited.ok_or_else(conflict)?.values.remove_entry(key);
        self.0.draft().record.values.extend(written);
        Ok(value)
    }

    /// Removes the value under `key`.
    pub fn remove(&self, key: &str) {
        self.change(|draft| {
            // Removing what this request never saw could undo another's write. With an old id it
            // sees nothing, and the removal is recorded so that saving can refuse it.
            if draft.record.values.contains_key(key) || draft.old_id.is_some() {
                draft.changes.values.insert(key.to_owned(), None);
            } else {
                draft.changes.values.remove(key);
            }
        });
    }

    /// Moves the session to a new id and restarts its age. Call it at login, before writing who
    /// the user is, so that an id which somebody planted or saw earlier is worthless.
    pub fn renew(&self) {
        self.change(|draft| draft.renew = true);
    }

    /// Ends the session, as at logout. Whatever is written afterwards starts a new one.
    pub fn destroy(&self) {
        self.change(|draft| {
            draft.destroy = true;
            draft.destroyed = draft.id.take().or(draft.destroyed);
            (draft.record, draft.changes) = (Record::default(), Changes::default());
        });
    }

    /// Leaves a message for whichever page next calls [`take_flashes`](Self::take_flashes). The
    /// newest 32 are kept.
    pub fn flash(&self, kind: impl Into<String>, message: impl Into<String>) {
        let (kind, message) = (kind.into(), message.into());
        self.change(|draft| draft.changes.flashed.push(Flash { kind, message }));
    }

    /// Removes and returns the waiting messages, oldest first.
    #[must_use = "the messages are gone once they are taken"]
    pub fn take_flashes(&self) -> Vec<Flash> {
        let mut draft = self.0.draft();
        let mut flashes = std::mem::take(&mut draft.record.flashes);
        draft.changes.shown.extend_from_slice(&flashes);
        flashes.append(&mut draft.changes.flashed);
        flashes
    }

    async fn reload(&self, id: Id, key: &str) -> Result<()> {
        if let Some(Entry::Session(mut stored)) = self.0.backend.load(id).await? {
            let values = &mut self.0.draft().record.values;
            values.remove(key);
            values.extend(stored.values.remove_entry(key));
        }
        Ok(())
    }

    fn update_draft<T>(&self, key: &str, change: impl FnOnce(&mut T)) -> Result<T>
    where
        T: Serialize + DeserializeOwned + Default,
    {
        let mut value = {
            let mut draft = self.0.draft();
            let start = draft.value(key).cloned();
            let value = read(key, start.as_ref()).unwrap_or_default();
            if !draft.changes.values.contains_key(key) {
                draft.changes.updated_from.insert(key.to_owned(), start);
            }
            value
        };
        change(&mut value);
        self.insert(key, &value)?;
        Ok(value)
    }

    fn change(&self, change: impl FnOnce(&mut Draft)) {
        let mut draft = self.0.draft();
        if draft.closed {
            log_error(format_args!("{TOO_LATE}"));
        } else {
            change(&mut draft);
        }
    }
}

fn read<T: DeserializeOwned>(key: &str, value: Option<&Value>) -> Option<T> {
    let read = T::deserialize(value?).ok();
    if read.is_none() {
        let wanted = std::any::type_name::<T>();
        tracing::warn!(target: "linkroute", "the session value {key:?} is no `{wanted}`");
    }
    read
}

/// `Option<Session>` is `None` where no `Sessions` is in front.
impl FromRequest for Session {
    const NONE_IF_UNSUPPLIED: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let session = Self::from_request_optional(request, context).await?;
        // A catcher also sees the errors of `Sessions` and of what is outside it, and must not
        // turn them into 500s. It gets an empty session that takes no writes.
        Ok(session.unwrap_or_else(|| {
            let visit = Visit::new(Arc::default(), Vec::new());
            visit.draft().closed = true;
            Self(Arc::new(visit))
        }))
    }

    async fn from_request_optional(
        request: &mut Request,
        _: &RequestContext,
    ) -> Result<Option<Self>> {
        let Some(visit) = request.extensions().get::<Arc<Visit>>().cloned() else {
            return Ok(None);
        };
        visit.load().await?;
        Ok(Some(Self(visit)))
    }

    fn describe(description: &mut Description) {
        description.needs::<Self>("add `.wrap(Sessions::new())` to the app");
        description.failure(StatusCode::SERVICE_UNAVAILABLE);
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").finish_non_exhaustive()
    }
}
