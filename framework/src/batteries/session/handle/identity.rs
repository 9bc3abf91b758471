//! Whose session it is: logins, logouts and new ids.

use std::any::type_name;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;

use super::{Session, TOO_LATE};
use crate::extend::log_error;
#[cfg(feature = "inertia")]
use crate::session::id::Id;
use crate::session::record::Changes;
use crate::session::users::{LOGIN_KEY, Login};
use crate::session::visit::Ending;
use crate::{Error, Result};

impl Session {
    /// Records that `user` has logged in, and [renews](Self::renew) the session.
    ///
    /// `user` is an id that never changes, and is kept as text. The session's values stay, unless
    /// another user was logged in to it. From now on, loading the session takes one more call to
    /// the store, which checks that the user has not been
    /// [logged out everywhere](Self::log_out_everywhere).
    ///
    /// If the request then ends in an `Err`, a panic or a 5xx, nobody is logged in, and the values
    /// and messages that it set are dropped.
    ///
    /// # Errors
    ///
    /// 409 if another request has logged the user out everywhere since this one started, because
    /// the password that it checked may be an old one. 503 if the store fails.
    pub async fn log_in(&self, user: impl fmt::Display) -> Result<()> {
        let user = user.to_string();
        let login = self.0.backend.log_in(user, self.0.requester()).await?;
        self.set(LOGIN_KEY, serde_json::to_value(&login)?)?;
        self.change(|draft| {
            if Login::of(&draft.record.values).is_some_and(|other| other.user != login.user) {
                draft.leave_stored_session(Ending::AnotherUsersLogin);
            }
            draft.renew = true;
        });
        Ok(())
    }

    /// The id that was given to [`log_in`](Self::log_in), or `None` if nobody is logged in.
    ///
    /// If the id cannot be parsed as a `T`, it returns `None` and the response becomes a 500.
    #[must_use]
    pub fn user<T: FromStr>(&self) -> Option<T> {
        let login = Login::deserialize(self.0.draft().value(LOGIN_KEY)?).ok()?;
        let user = login.user.parse().ok();
        if user.is_none() {
            let mut draft = self.0.draft();
            draft.unreadable_user = Some(type_name::<T>());
            if draft.closed {
                log_error(format_args!("{:#}", unreadable_user(type_name::<T>())));
            }
        }
        user
    }

    /// Ends every session that `user` has logged in to with [`log_in`](Self::log_in), on all devices.
    ///
    /// It takes effect at once. If this session is one of them, it ends as with
    /// [`destroy`](Self::destroy). To keep this device logged in, call `log_in` afterwards.
    /// Outside a request, use [`Sessions::log_out_everywhere`](crate::session::Sessions::log_out_everywhere).
    ///
    /// A login that started before the call gets 409, because it may have checked the old password.
    /// Across machines, this relies on their clocks agreeing.
    ///
    /// ```
    /// use linkroute::prelude::*;
    /// use linkroute::session::Session;
    ///
    /// #[post("/password")]
    /// async fn change_password(session: Session) -> Result<()> {
    ///     let user: u64 = session.user().ok_or_else(|| Error::unauthorized("log in first"))?;
    ///     // Save the new password first.
    ///     session.log_out_everywhere(user).await?;
    ///     session.log_in(user).await
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// 503 if the store fails. The sessions may then still be valid, so try again.
    pub async fn log_out_everywhere(&self, user: impl fmt::Display) -> Result<()> {
        let (user, backend) = (user.to_string(), &self.0.backend);
        if !self.0.is_loaded() {
            return Err(Error::internal(TOO_LATE));
        }
        let generation = backend
            .log_out_everywhere(&user, self.0.requester())
            .await?;
        let is_own = self.user::<String>() == Some(user);
        let mut draft = self.0.draft();
        draft.own_generation = generation;
        if is_own {
            draft.leave_stored_session(Ending::Logout);
            draft.changes = Changes::default();
        }
        Ok(())
    }

    /// Moves the session to a new id and restarts its age, so that an id which somebody planted or
    /// saw earlier is worthless. Call it before you give the session more rights.
    /// [`log_in`](Self::log_in) does so by itself.
    ///
    /// If the response is a 5xx, or the client has left, the session keeps its id and gets none of
    /// the values and messages that the request set.
    ///
    /// # Requests that overlap a renewal
    ///
    /// The browser goes on sending the old id until the response arrives. Such a request never gets
    /// the new id, or anything that was written under it, because it may come from whoever planted or
    /// stole the old one. For 30 seconds it is treated as follows.
    ///
    /// | the request | result |
    /// |---|---|
    /// | repeats the login, as after a double click | it succeeds, and values such as a cart are kept |
    /// | logs in as somebody else, after the first login has finished | it starts a session with only its own values |
    /// | only reads | it sees the session as it was when loaded, or an empty one |
    /// | writes | 409, which leaves the cookie alone so that the client can try again |
    /// | logs out | the session ends under its new id too, or 409 if the request arrived after the renewal |
    ///
    /// If the network loses the response to a plain `renew`, the visitor is logged out. The server
    /// cannot tell their next request from one with a stolen id.
    pub fn renew(&self) {
        self.change(|draft| draft.renew = true);
    }

    /// Ends the session, as at logout. Whatever the request writes afterwards starts a new one.
    ///
    /// After the response, as in a WebSocket, the session is ended in the background.
    pub fn destroy(&self) {
        let mut draft = self.0.draft();
        let stored = draft.id;
        draft.leave_stored_session(Ending::Logout);
        draft.changes = Changes::default();
        if !draft.closed {
            return;
        }
        let (Some(id), Ok(runtime)) = (stored, tokio::runtime::Handle::try_current()) else {
            return log_error(format_args!("{TOO_LATE}"));
        };
        let backend = Arc::clone(&self.0.backend);
        runtime.spawn(async move {
            if let Err(error) = backend.end(id).await {
                log_error(format_args!("a session could not be ended: {error:#}"));
            }
        });
    }

    /// Undoes this request's login. Call it before storing a form's errors, because it also drops
    /// what the request has written.
    pub(in crate::batteries) fn undo_login(&self) {
        self.0.draft().undo_login();
    }

    /// A text that changes at each login and logout, or `None` if the session is empty.
    #[cfg(feature = "inertia")]
    pub(in crate::batteries) fn visitor_tag(&self) -> Option<String> {
        let user = self.user::<String>();
        let draft = self.0.draft();
        let is_known = user.is_some() || !draft.record.values.is_empty();
        is_known.then(|| Id::tag(draft.id.filter(|_| !draft.renew), user.as_deref()))
    }
}

pub(in crate::batteries::session) fn unreadable_user(wanted: &str) -> Error {
    Error::internal(format!(
        "the id that was given to `Session::log_in` cannot be parsed as `{wanted}`"
    ))
}
