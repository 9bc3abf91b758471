use std::fmt::{self, Display};
use std::marker::PhantomData;

use super::{Hub, Subscription, TopicMessage};
use crate::{Description, Error, FromRequest, Request, RequestContext, Result, Shutdown, State};

/// The topics that carry messages of type `T`. An app that takes it needs a [`Hub`] as state.
///
/// A topic is named by any text or number, and exists while somebody subscribes to it.
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::topics::{TopicMessage, Topics};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Said(String);
///
/// impl TopicMessage for Said {
///     const KIND: &str = "said";
/// }
///
/// #[post("/rooms/:room")]
/// async fn say(room: String, rooms: Topics<Said>, Text(text): Text) -> Result<()> {
///     rooms.publish(room, &Said(text)).await
/// }
/// ```
pub struct Topics<T> {
    hub: State<Hub>,
    shutdown: Shutdown,
    /// The request is an `EventSource`'s that has been away.
    is_reconnection: bool,
    message: PhantomData<fn() -> T>,
}

impl<T: TopicMessage> Topics<T> {
    /// Sends a message to the topic's present subscribers on all instances, and waits for none.
    ///
    /// # Errors
    ///
    /// A 413 if the message is too large for the back end, and a 500 if it cannot be serialized. A
    /// 503 if the back end does not answer; the message may have gone out even so.
    pub fn publish(
        &self,
        topic: impl Display,
        message: &T,
    ) -> impl Future<Output = Result<()>> + Send {
        self.hub.publish(topic, message)
    }

    /// Subscribes. Each message that is published after this has returned either arrives or is
    /// reported as a [`Gap`](super::Gap).
    ///
    /// The subscription starts with a gap if the back end is away, or if the request has a
    /// `Last-Event-ID`. It does not fail, since an `EventSource` never retries after an error status.
    pub fn subscribe(&self, topic: impl Display) -> impl Future<Output = Subscription<T>> + Send {
        let until = Some(self.shutdown.clone());
        (self.hub).join(topic.to_string(), until, self.is_reconnection)
    }
}

impl<T: TopicMessage> FromRequest for Topics<T> {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let hub = context.state::<Hub>()?;
        hub.check::<T>().map_err(Error::internal)?;
        let last_event = request.headers().get("last-event-id");
        Ok(Self {
            hub,
            is_reconnection: last_event.is_some_and(|id| !id.is_empty()),
            shutdown: Shutdown::from_request(request, context).await?,
            message: PhantomData,
        })
    }

    fn describe(description: &mut Description) {
        description.needs_state::<Hub>();
        description.check_state::<Hub>(|hub| hub.check::<T>().err());
    }
}

impl<T> Clone for Topics<T> {
    fn clone(&self) -> Self {
        Self {
            hub: self.hub.clone(),
            shutdown: self.shutdown.clone(),
            ..*self
        }
    }
}

impl<T> fmt::Debug for Topics<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Topics").finish_non_exhaustive()
    }
}
