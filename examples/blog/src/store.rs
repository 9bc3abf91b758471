//! The posts, in memory.

use linkroute::openapi::{JsonSchema, schemars};
use serde::Serialize;
use tokio::sync::RwLock;

const SAMPLES: [(&str, &str, &str); 3] = [
    (
        "Forms that answer back",
        "forms",
        "A form's rules live on a Rust struct, and nowhere else.\n\n\
         When a post breaks one, the browser returns to the form with a message beside each \
         field, and with everything that was typed still in place.",
    ),
    (
        "Links without page loads",
        "routing",
        "After the first visit, a link fetches only the next page's props.\n\n\
         The layout stays mounted, the scroll position is kept, and the back button works. There \
         is no client router to keep in step with the server's.",
    ),
    (
        "The first visit is plain HTML",
        "rendering",
        "Turn JavaScript off and reload: every word is still here.\n\n\
         A Rust handler picks a component and its props, and Node renders them to HTML, with the \
         title and the meta tags that crawlers look for.\n\n\
         If Node is down or slow, the browser renders the page instead, and the log says why.",
    ),
];

#[derive(Clone, Serialize, JsonSchema)]
pub struct Post {
    pub id: usize,
    pub title: String,
    pub topic: String,
    pub paragraphs: Vec<String>,
}

impl Post {
    fn new(id: usize, title: &str, topic: &str, text: &str) -> Self {
        let paragraphs = text.lines().map(str::trim).filter(|line| !line.is_empty());
        Self {
            id,
            title: title.trim().to_owned(),
            topic: topic.to_owned(),
            paragraphs: paragraphs.map(str::to_owned).collect(),
        }
    }
}

pub struct Store(RwLock<Vec<Post>>);

impl Store {
    pub fn with_samples() -> Self {
        let posts = (1..)
            .zip(SAMPLES)
            .map(|(id, (title, topic, text))| Post::new(id, title, topic, text));
        Self(RwLock::new(posts.collect()))
    }

    pub async fn count(&self) -> usize {
        self.0.read().await.len()
    }

    pub async fn newest_first(&self) -> Vec<Post> {
        self.0.read().await.iter().rev().cloned().collect()
    }

    pub async fn get(&self, id: usize) -> Option<Post> {
        self.0.read().await.get(id.checked_sub(1)?).cloned()
    }

    pub async fn add(&self, title: &str, topic: &str, text: &str) -> usize {
        let mut posts = self.0.write().await;
        let id = posts.len() + 1;
        posts.push(Post::new(id, title, topic, text));
        id
    }
}
