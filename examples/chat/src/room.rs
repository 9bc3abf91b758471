//! The room: its recent posts, and who is in it.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use serde::Serialize;
use tempfile::TempDir;
use tokio::sync::{broadcast, watch};

/// How many posts the room remembers.
pub const HISTORY: usize = 100;

#[derive(Clone, Serialize)]
pub struct Post {
    author: String,
    /// In seconds since 1970.
    time: u64,
    #[serde(flatten)]
    content: Content,
}

#[derive(Clone, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Content {
    Text {
        text: String,
    },
    Picture {
        name: String,
        url: String,
        #[serde(skip)]
        file: PathBuf,
    },
}

/// How many connections each name has.
pub type Presence = BTreeMap<String, usize>;

pub struct Room {
    history: Mutex<VecDeque<Post>>,
    posts: broadcast::Sender<Post>,
    presence: watch::Sender<Presence>,
    /// Like the posts, the pictures last only as long as the process.
    pictures: TempDir,
}

impl Room {
    pub fn new() -> std::io::Result<Self> {
        Ok(Self {
            history: Mutex::default(),
            posts: broadcast::Sender::new(HISTORY),
            presence: watch::Sender::default(),
            pictures: TempDir::with_prefix("chat-")?,
        })
    }

    pub fn pictures(&self) -> &Path {
        self.pictures.path()
    }

    pub async fn post(&self, author: &str, content: Content) -> std::io::Result<()> {
        let post = Post {
            author: author.to_owned(),
            time: SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .as_secs(),
            content,
        };
        let forgotten = {
            let mut history = self.history();
            history.push_back(post.clone());
            let _room_may_be_empty = self.posts.send(post);
            let is_full = history.len() > HISTORY;
            history.pop_front_if(|_| is_full)
        };
        match forgotten.map(|post| post.content) {
            Some(Content::Picture { file, .. }) => tokio::fs::remove_file(file).await,
            _ => Ok(()),
        }
    }

    /// The posts so far and those to come, under one lock so that none is missed or doubled.
    pub fn follow(&self) -> (VecDeque<Post>, broadcast::Receiver<Post>) {
        let history = self.history();
        (history.clone(), self.posts.subscribe())
    }

    pub fn presence(&self) -> watch::Receiver<Presence> {
        self.presence.subscribe()
    }

    pub fn enter<'a>(&'a self, name: &'a str) -> Visit<'a> {
        self.presence
            .send_modify(|presence| *presence.entry(name.to_owned()).or_default() += 1);
        Visit { room: self, name }
    }

    fn history(&self) -> MutexGuard<'_, VecDeque<Post>> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Counts someone as present until it is dropped.
pub struct Visit<'a> {
    room: &'a Room,
    name: &'a str,
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.room.presence.send_modify(|presence| {
            presence.retain(|name, connections| {
                *connections -= usize::from(name == self.name);
                *connections > 0
            });
        });
    }
}
