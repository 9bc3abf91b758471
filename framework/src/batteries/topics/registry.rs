//! The topics that have subscribers in this process.

use std::any::{Any, TypeId, type_name};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use super::inbox::{Inbox, Item, Shared};
use super::{Gap, TopicMessage, lock};
use crate::extend::log_error;

/// A kind of message, and a topic's name.
pub(super) type Address = (String, String);

#[derive(Default)]
pub(super) struct Registry {
    /// The subscribers own their topic, so it goes with the last of them.
    topics: Mutex<BTreeMap<Address, Weak<dyn AnyTopic>>>,
    kinds: Mutex<BTreeMap<&'static str, (TypeId, &'static str)>>,
    next_id: AtomicU64,
}

impl Registry {
    /// Reserves `T`'s kind for it, or says which other type has it.
    pub(super) fn claim<T: TopicMessage>(&self) -> Result<(), String> {
        let (id, name) = (TypeId::of::<T>(), type_name::<T>());
        let (owner, other) = *lock(&self.kinds).entry(T::KIND).or_insert((id, name));
        if owner == id {
            return Ok(());
        }
        let kind = T::KIND;
        Err(format!(
            "`{other}` and `{name}` both have the `TopicMessage::KIND` {kind:?}; give each its own"
        ))
    }

    /// Adds a subscriber. `T` must have claimed its kind.
    pub(super) fn join<T: TopicMessage>(self: &Arc<Self>, name: String) -> Member<T> {
        let address = (T::KIND.to_owned(), name);
        let mut topics = lock(&self.topics);
        let existing = topics.get(&address).and_then(Weak::upgrade);
        let existing =
            existing.and_then(|topic| (topic as Arc<dyn Any + Send + Sync>).downcast().ok());
        let topic = existing.unwrap_or_else(|| {
            let topic = Arc::new(Topic::<T> {
                registry: Arc::clone(self),
                address: address.clone(),
                inboxes: Mutex::default(),
                has_logged: AtomicBool::new(false),
            });
            topics.insert(address, Arc::downgrade(&topic) as _);
            topic
        });
        drop(topics);
        let (id, inbox) = (self.next_id.fetch_add(1, Relaxed), Arc::new(Inbox::new()));
        lock(&topic.inboxes).insert(id, Arc::clone(&inbox));
        Member { topic, id, inbox }
    }

    pub(super) fn deliver(&self, address: &Address, json: &str) {
        let topic = lock(&self.topics).get(address).and_then(Weak::upgrade);
        if let Some(topic) = topic {
            topic.deliver(json);
        }
    }

    /// Tells every subscriber of every topic.
    #[cfg(any(feature = "postgres", feature = "redis"))]
    pub(super) fn report_gap(&self) {
        // Dropping a topic takes the lock, so they are visited without it.
        let topics: Vec<_> = lock(&self.topics).values().cloned().collect();
        for topic in topics.iter().filter_map(Weak::upgrade) {
            topic.report_gap();
        }
    }

    pub(super) fn topic_count(&self) -> usize {
        lock(&self.topics).len()
    }
}

trait AnyTopic: Any + Send + Sync {
    fn deliver(&self, json: &str);
    fn report_gap(&self);
}

struct Topic<T> {
    registry: Arc<Registry>,
    address: Address,
    inboxes: Mutex<BTreeMap<u64, Arc<Inbox<T>>>>,
    has_logged: AtomicBool,
}

impl<T> Topic<T> {
    /// The lock is held throughout, so all subscribers see one order.
    fn push(&self, item: &Item<T>) {
        for inbox in lock(&self.inboxes).values() {
            inbox.push(item.clone());
        }
    }
}

impl<T: TopicMessage> AnyTopic for Topic<T> {
    fn deliver(&self, json: &str) {
        match serde_json::from_str(json) {
            Ok(value) => self.push(&Ok(Arc::new(Shared::new(value, json.to_owned())))),
            Err(cause) => {
                if !self.has_logged.swap(true, Relaxed) {
                    let (name, cause) = (type_name::<T>(), cause.to_string());
                    log_error(format_args!(
                        "a topic's subscribers missed a message that is no `{name}`: {cause:?}"
                    ));
                }
                self.report_gap();
            }
        }
    }

    fn report_gap(&self) {
        self.push(&Err(Gap));
    }
}

impl<T> Drop for Topic<T> {
    fn drop(&mut self) {
        let mut topics = lock(&self.registry.topics);
        // A new subscriber may have put another topic in its place already.
        let entry = topics.get(&self.address);
        if entry.is_some_and(|topic| topic.strong_count() == 0) {
            topics.remove(&self.address);
        }
    }
}

/// A subscriber's place in its topic.
pub(super) struct Member<T> {
    topic: Arc<Topic<T>>,
    id: u64,
    pub(super) inbox: Arc<Inbox<T>>,
}

impl<T> Drop for Member<T> {
    fn drop(&mut self) {
        lock(&self.topic.inboxes).remove(&self.id);
    }
}
