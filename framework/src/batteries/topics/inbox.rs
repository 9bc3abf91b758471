//! What one subscriber has yet to read.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use super::{Gap, lock};

/// A subscriber that falls further behind than either of these loses its backlog, and gets a gap.
const MAX_MESSAGES: usize = 1024;
const MAX_BYTES: usize = 8 << 20;

/// An empty queue with more room than this is freed.
const KEPT_CAPACITY: usize = 16;

/// A message, in each form that its subscribers need. They all share it.
pub(super) struct Shared<T> {
    pub(super) value: Arc<T>,
    pub(super) json: String,
    #[cfg(feature = "sse")]
    pub(super) event: std::sync::OnceLock<bytes::Bytes>,
    #[cfg(feature = "ws")]
    pub(super) frame: std::sync::OnceLock<crate::ws::SharedText>,
}

impl<T> Shared<T> {
    pub(super) fn new(value: T, json: String) -> Self {
        Self {
            value: Arc::new(value),
            json,
            #[cfg(feature = "sse")]
            event: std::sync::OnceLock::new(),
            #[cfg(feature = "ws")]
            frame: std::sync::OnceLock::new(),
        }
    }
}

pub(super) type Item<T> = Result<Arc<Shared<T>>, Gap>;

/// Each subscriber has its own lock, so thousands that wake at once do not wait for each other.
pub(super) struct Inbox<T>(Mutex<Queue<T>>);

struct Queue<T> {
    items: VecDeque<Item<T>>,
    bytes: usize,
    reader: Option<Waker>,
}

impl<T> Inbox<T> {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Queue {
            items: VecDeque::new(),
            bytes: 0,
            reader: None,
        }))
    }

    pub(super) fn push(&self, item: Item<T>) {
        let mut queue = lock(&self.0);
        if item.is_err() && queue.items.back().is_some_and(Result::is_err) {
            return;
        }
        if queue.items.len() >= MAX_MESSAGES || queue.bytes + length(&item) > MAX_BYTES {
            (queue.items, queue.bytes) =
                (item.is_ok().then_some(Err(Gap)).into_iter().collect(), 0);
        }
        queue.bytes += length(&item);
        queue.items.push_back(item);
        let reader = queue.reader.take();
        drop(queue);
        if let Some(reader) = reader {
            reader.wake();
        }
    }

    pub(super) fn poll_pop(&self, cx: &Context<'_>) -> Poll<Item<T>> {
        let mut queue = lock(&self.0);
        if let Some(item) = queue.items.pop_front() {
            queue.bytes -= length(&item);
            return Poll::Ready(item);
        }
        queue.items.shrink_to(KEPT_CAPACITY);
        match &mut queue.reader {
            Some(reader) => reader.clone_from(cx.waker()),
            none => *none = Some(cx.waker().clone()),
        }
        Poll::Pending
    }
}

fn length<T>(item: &Item<T>) -> usize {
    item.as_ref().map_or(0, |message| message.json.len())
}
