//! A subscription as an event stream.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;

use super::inbox::Shared;
use super::{Subscription, TopicMessage};
use crate::Result;
use crate::sse::{Event, Sse};

/// Sends each message as JSON in an unnamed event, and a gap as the event `gap`.
///
/// The stream opens with the event `subscribed`, whose id makes a browser send `Last-Event-ID` when
/// it reconnects. It then gets a gap for the time that it was away.
impl<T: TopicMessage> From<Subscription<T>> for Sse<T> {
    fn from(subscription: Subscription<T>) -> Self {
        Self::from_encoded(Events::new(subscription, |shared: &Shared<T>| {
            if let Some(event) = shared.event.get() {
                return Ok(Some(event.clone()));
            }
            let event = Event::new(&*shared.json).encode()?;
            Ok(Some(shared.event.get_or_init(|| event).clone()))
        }))
    }
}

impl<T: TopicMessage> Subscription<T> {
    /// An event stream of what `render` makes of each message, such as HTML. `None` skips a message.
    ///
    /// It runs for each subscriber, so it can show each of them something else. Gaps and
    /// reconnections are handled as for `Sse<T>`, and an error cuts the stream short.
    pub fn render(
        self,
        mut render: impl FnMut(&T) -> Result<Option<Event>> + Send + 'static,
    ) -> Sse {
        Sse::from_encoded(Events::new(self, move |shared: &Shared<T>| {
            render(&shared.value)?
                .map(|event| event.encode())
                .transpose()
        }))
    }
}

pin_project_lite::pin_project! {
    struct Events<T, F> {
        subscription: Subscription<T>,
        encode: F,
        has_opened: bool,
    }
}

impl<T, F> Events<T, F> {
    fn new(subscription: Subscription<T>, encode: F) -> Self {
        Self {
            subscription,
            encode,
            has_opened: false,
        }
    }
}

impl<T, F: FnMut(&Shared<T>) -> Result<Option<Bytes>>> Stream for Events<T, F> {
    type Item = Result<Bytes>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.project();
        if !std::mem::replace(this.has_opened, true) {
            // An id alone would not do, because Firefox ignores that of an event without data.
            return Poll::Ready(Some(<Event>::subscribed().id(0).encode()));
        }
        while let Some(item) = ready!(this.subscription.poll_item(cx)) {
            let event = match item {
                Ok(shared) => (this.encode)(&shared).transpose(),
                Err(_gap) => Some(<Event>::gap().encode()),
            };
            if event.is_some() {
                return Poll::Ready(event);
            }
        }
        Poll::Ready(None)
    }
}
