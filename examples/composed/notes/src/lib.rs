//! Private notes. The app that nests this chooses the prefix, and says who is calling.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use linkroute::prelude::*;

const MAX_NOTES: usize = 1000;

/// Whose notes a request is about. A middleware of the outer app must provide it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Owner(pub String);

/// This crate cannot see that middleware. With an alias, start-up checks it instead of the compiler.
type CurrentOwner = Local<Owner>;

/// The notes. It is public because the public handlers name it.
#[derive(Default)]
pub struct Store(Mutex<HashMap<Owner, Vec<String>>>);

impl Store {
    fn lock(&self) -> MutexGuard<'_, HashMap<Owner, Vec<String>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The routes, with their own state and limit.
pub fn app() -> App {
    app!().state(Store::default()).body_limit(4096)
}

/// Adds a note.
///
/// # Errors
///
/// 409 if you have too many notes.
#[post("/")]
pub fn add_note(owner: CurrentOwner, store: State<Store>, Text(text): Text) -> Result<Redirect> {
    let mut store = store.lock();
    let notes = store.entry(owner.0).or_default();
    if notes.len() == MAX_NOTES {
        return Err(Error::conflict(format!(
            "you already have {MAX_NOTES} notes"
        )));
    }
    notes.push(text);
    Ok(Redirect::to(url!(show_note, id = notes.len() - 1)?))
}

/// Shows a note.
#[get("/:id")]
#[must_use]
pub fn show_note(id: usize, owner: CurrentOwner, store: State<Store>) -> Option<String> {
    store.lock().get(&owner.0)?.get(id).cloned()
}
