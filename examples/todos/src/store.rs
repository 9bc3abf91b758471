//! Each user's to-dos, in memory.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};

use linkroute::HttpError;
use serde::{Deserialize, Serialize};

const MAX_TODOS: usize = 100;

/// One thing to do.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Todo {
    /// Its number in its owner's list.
    pub id: u64,
    /// What is to be done.
    pub title: String,
    /// Whether it is done.
    pub done: bool,
}

#[derive(Debug, thiserror::Error, HttpError)]
pub enum TodoError {
    #[error("there is no to-do {0}")]
    #[status(404)]
    NotFound(u64),
    #[error("`title` is blank")]
    #[status(422)]
    BlankTitle,
    #[error("the list already has {MAX_TODOS} to-dos; delete one first")]
    #[status(409)]
    Full,
}

#[derive(Default)]
pub struct Store(Mutex<HashMap<String, List>>);

impl Store {
    pub fn with_list<T>(&self, owner: &str, action: impl FnOnce(&mut List) -> T) -> T {
        let mut lists = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        action(lists.entry(owner.to_owned()).or_default())
    }
}

#[derive(Default)]
pub struct List {
    todos: BTreeMap<u64, Todo>,
    last_id: u64,
}

impl List {
    pub fn all(&self) -> impl Iterator<Item = &Todo> {
        self.todos.values()
    }

    pub fn get(&self, id: u64) -> Result<Todo, TodoError> {
        self.todos.get(&id).cloned().ok_or(TodoError::NotFound(id))
    }

    pub fn add(&mut self, title: &str) -> Result<Todo, TodoError> {
        if self.todos.len() >= MAX_TODOS {
            return Err(TodoError::Full);
        }
        let todo = Todo {
            id: self.last_id + 1,
            title: checked(title)?,
            done: false,
        };
        self.last_id = todo.id;
        self.todos.insert(todo.id, todo.clone());
        Ok(todo)
    }

    pub fn update(
        &mut self,
        id: u64,
        title: Option<&str>,
        done: Option<bool>,
    ) -> Result<Todo, TodoError> {
        let todo = self.todos.get_mut(&id).ok_or(TodoError::NotFound(id))?;
        if let Some(title) = title {
            todo.title = checked(title)?;
        }
        todo.done = done.unwrap_or(todo.done);
        Ok(todo.clone())
    }

    pub fn remove(&mut self, id: u64) -> Result<Todo, TodoError> {
        self.todos.remove(&id).ok_or(TodoError::NotFound(id))
    }
}

fn checked(title: &str) -> Result<String, TodoError> {
    match title.trim() {
        "" => Err(TodoError::BlankTitle),
        title => Ok(title.to_owned()),
    }
}
