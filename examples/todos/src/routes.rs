//! The routes. They are public, so that other programs can `call!` them.
#![expect(
    clippy::missing_errors_doc,
    clippy::must_use_candidate,
    reason = "only the server runs these"
)]

use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

use crate::api::{Api, User};
use crate::store::{Store, Todo, TodoError};

#[group("/todos", parent = Api)]
struct Todos;

/// Which to-dos to list.
#[derive(Default, Deserialize, Serialize)]
pub struct Filter {
    /// Only those that are done, or only the others.
    pub done: Option<bool>,
}

/// Lists the user's to-dos.
#[get("/", group = Todos)]
pub fn list(
    filter: Query<Filter>,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Json<Vec<Todo>> {
    let is_wanted = |todo: &&Todo| filter.done.is_none_or(|done| todo.done == done);
    Json(store.with_list(&owner, |list| {
        list.all().filter(is_wanted).cloned().collect()
    }))
}

type Location = [(&'static str, String); 1];

/// A to-do to add.
#[derive(Deserialize, Serialize)]
pub struct NewTodo {
    /// What is to be done.
    pub title: String,
}

/// Adds a to-do.
#[post("/", group = Todos, body_limit = "4 KiB")]
pub fn create(
    new: Json<NewTodo>,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<(Location, Created<Json<Todo>>)> {
    let todo = store.with_list(&owner, |list| list.add(&new.title))?;
    Ok((
        [("location", url!(show, id = todo.id)?)],
        Created(Json(todo)),
    ))
}

/// Shows a to-do.
#[get("/:id", group = Todos)]
pub fn show(
    id: u64,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<Json<Todo>, TodoError> {
    store.with_list(&owner, |list| list.get(id)).map(Json)
}

/// What to change. The rest stays.
#[derive(Default, Deserialize, Serialize)]
pub struct Changes {
    /// The new title.
    pub title: Option<String>,
    /// Whether it is done.
    pub done: Option<bool>,
}

/// Changes a to-do.
#[patch("/:id", group = Todos, body_limit = "4 KiB")]
pub fn update(
    id: u64,
    changes: Json<Changes>,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<Json<Todo>, TodoError> {
    store
        .with_list(&owner, |list| {
            list.update(id, changes.title.as_deref(), changes.done)
        })
        .map(Json)
}

/// Deletes a to-do.
#[delete("/:id", group = Todos)]
pub fn remove(
    id: u64,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<NoContent, TodoError> {
    store
        .with_list(&owner, |list| list.remove(id))
        .map(|_| NoContent)
}
