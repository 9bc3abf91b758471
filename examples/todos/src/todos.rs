//! The routes.

use linkroute::prelude::*;
use serde::Deserialize;

use crate::api::{Api, User};
use crate::store::{Store, Todo, TodoError};

#[group("/todos", parent = Api)]
struct Todos;

#[derive(Deserialize)]
struct Filter {
    done: Option<bool>,
}

#[get("/", group = Todos)]
fn list(
    filter: Query<Filter>,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Json<Vec<Todo>> {
    let is_wanted = |todo: &&Todo| filter.done.is_none_or(|done| todo.done == done);
    Json(store.with_list(&owner, |list| {
        list.all().filter(is_wanted).cloned().collect()
    }))
}

#[derive(Deserialize)]
struct NewTodo {
    title: String,
}

#[post("/", group = Todos, body_limit = "4 KiB")]
fn create(
    new: Json<NewTodo>,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<impl IntoResponse> {
    let todo = store.with_list(&owner, |list| list.add(&new.title))?;
    Ok((
        [("location", url!(show, id = todo.id)?)],
        Created(Json(todo)),
    ))
}

#[get("/:id", group = Todos)]
fn show(
    id: u64,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<Json<Todo>, TodoError> {
    store.with_list(&owner, |list| list.get(id)).map(Json)
}

#[derive(Deserialize)]
struct Changes {
    title: Option<String>,
    done: Option<bool>,
}

#[patch("/:id", group = Todos, body_limit = "4 KiB")]
fn update(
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

#[delete("/:id", group = Todos)]
fn remove(
    id: u64,
    Local(User(owner)): Local<User>,
    store: State<Store>,
) -> Result<NoContent, TodoError> {
    store
        .with_list(&owner, |list| list.remove(id))
        .map(|_| NoContent)
}
