//! The `Session` that functions take, with its values and messages.

mod extract;
mod identity;

use std::any::type_name;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(super) use self::identity::unreadable_user;
use super::Flash;
use super::backend::{Entry, conflict};
use super::id::Id;
use super::record::Record;
use super::users::LOGIN_KEY;
use super::visit::{Draft, Visit};
use crate::extend::log_error;
use crate::{Error, Result};

const TOO_LATE: &str = "a `Session` was changed where its `Sessions` cannot save it: \
    after the response had left, or in a catcher of an error from further out";

/// The visitor's session. It needs the [`Sessions`](super::Sessions) middleware, which start-up checks.
///
/// Changes are saved before the response is sent. Only the keys that changed are saved, so
/// concurrent requests do not overwrite each other. Clones are handles to the same session.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::session::Session;
///
/// #[post("/login")]
/// async fn login(session: Session) -> Result<Redirect> {
///     // Check the password first.
///     session.log_in(7).await?;
///     session.insert("theme", "dark")?;
///     Ok(Redirect::to("/me"))
/// }
///
/// #[get("/me")]
/// fn me(session: Session) -> Result<String> {
///     let user: u64 = session.user().ok_or_else(|| Error::unauthorized("log in first"))?;
///     Ok(format!("user {user}"))
/// }
/// ```
///
/// # Rare cases
///
/// - Changes are saved whatever the response's status, unless the request called `log_in` or
///   `renew`.
/// - If a handler says `Cache-Control: public` or `s-maxage`, that holds for every response that
///   does not set the session's cookie.
/// - A catcher sees an empty session when the error came from `Sessions` itself, or from a
///   middleware outside it.
/// - If two requests without a session write at once, each starts its own, and the browser keeps
///   one.
/// - An open WebSocket or event stream asks the store about its session every 5 seconds, which
///   does not count as use for the idle timeout. It outlives a renewal, and ends if the store has
///   not answered for a minute.
#[derive(Clone)]
pub struct Session(Arc<Visit>);

impl Session {
    /// The value under `key`, or `None` if there is none.
    ///
    /// # Errors
    ///
    /// A 500 if the value cannot be read as a `T`. It stays in the session.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        read(key, self.0.draft().value(key))
    }

    /// Sets the value under `key`. If concurrent requests set the same key, the last one wins. To
    /// build on the old value, use [`update`](Self::update).
    ///
    /// # Errors
    ///
    /// A 500 if `value` cannot be written as JSON, or the response has already left.
    pub fn insert(&self, key: &str, value: impl Serialize) -> Result<()> {
        check_key(key)?;
        self.set(key, serde_json::to_value(value)?)
    }

    /// Changes the value under `key` atomically, starting from `T::default()`, and returns it.
    ///
    /// It writes to the store at once, so it also works after the response, as in a WebSocket.
    /// `change` runs again if another process changes the session at the same moment.
    ///
    /// After [`renew`](Self::renew) the value is saved with the response instead. If another
    /// request changes it before then, the response is a 409.
    ///
    /// ```
    /// use linkroute::prelude::*;
    /// use linkroute::session::Session;
    ///
    /// #[post("/cart/:item")]
    /// async fn add(item: u64, session: Session) -> Result<Json<Vec<u64>>> {
    ///     let cart = session.update("cart", |cart: &mut Vec<u64>| cart.push(item)).await?;
    ///     Ok(Json(cart))
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// 500 if the stored value cannot be read as a `T`, 409 if the session has ended meanwhile, 413
    /// if it would grow past its limit, and 503 if the store fails.
    pub async fn update<T>(&self, key: &str, mut change: impl FnMut(&mut T) + Send) -> Result<T>
    where
        T: Serialize + DeserializeOwned + Default + Send,
    {
        check_key(key)?;
        let (stored, renew) = {
            let draft = self.0.draft();
            let is_unsaved = draft.changes.values.contains_key(key);
            (draft.id.filter(|_| !is_unsaved), draft.renew)
        };
        // The change stays in the draft if the session or the value is not saved yet, since no
        // other request can see it. After a renewal it stays there too, hidden from the old id.
        let Some(id) = stored.filter(|_| !renew) else {
            if let Some(id) = stored {
                self.reload(id, key).await?;
            }
            return self.update_draft(key, change);
        };
        let mut value = T::default();
        let edit = |record: &mut Record| {
            value = read(key, record.values.get(key))?.unwrap_or_default();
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
            // Removing a key that this request never saw could undo another request's write. A
            // request with an old id sees no keys, so its removal is recorded, and saving can then
            // refuse it.
            if draft.record.values.contains_key(key) || draft.old_id.is_some() {
                draft.changes.values.insert(key.to_owned(), None);
            } else {
                draft.changes.values.remove(key);
            }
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

    fn set(&self, key: &str, value: Value) -> Result<()> {
        let mut draft = self.0.draft();
        if draft.closed {
            return Err(Error::internal(TOO_LATE));
        }
        draft.changes.values.insert(key.to_owned(), Some(value));
        Ok(())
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
            let value = read(key, start.as_ref())?.unwrap_or_default();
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

fn check_key(key: &str) -> Result<()> {
    if key == LOGIN_KEY {
        return Err(Error::internal(format!(
            "the session key {LOGIN_KEY:?} is reserved for `Session::log_in`"
        )));
    }
    Ok(())
}

fn read<T: DeserializeOwned>(key: &str, value: Option<&Value>) -> Result<Option<T>> {
    // serde's message is left out, because it quotes the value, which may be a secret.
    value.map(T::deserialize).transpose().map_err(|_| {
        Error::internal(format!(
            "the session value {key:?} cannot be read as `{}`; \
             give a new field `#[serde(default)]`, or keep a changed type under a new key",
            type_name::<T>()
        ))
    })
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").finish_non_exhaustive()
    }
}
