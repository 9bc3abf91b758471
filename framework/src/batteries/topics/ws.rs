//! A subscription on a WebSocket.

use std::task::Poll;

use futures_util::stream::poll_fn;
use serde_json::Value;

use super::{Subscription, TopicMessage};
use crate::ws::{Closed, SharedText, Socket};

impl Socket {
    /// Sends a subscription's messages from now on, in the background, until the connection ends.
    ///
    /// Each is the text `{"kind":"comment","data":…}`, with the kind of `T` and the message. A gap is
    /// `{"kind":"comment","gap":true}`. A socket can relay several subscriptions, and what the
    /// handler sends goes ahead of them. The connection closes when the handler returns, so one with
    /// nothing else to do waits in [`closed`](Self::closed).
    ///
    /// # Errors
    ///
    /// When the connection has ended.
    pub async fn relay<T: TopicMessage>(
        &self,
        mut subscription: Subscription<T>,
    ) -> Result<(), Closed> {
        let texts = poll_fn(move |cx| {
            Poll::Ready(
                std::task::ready!(subscription.poll_item(cx)).map(|item| match item {
                    Ok(shared) => {
                        (shared.frame.get_or_init(|| text::<T>("data", &shared.json))).clone()
                    }
                    Err(_gap) => text::<T>("gap", "true"),
                }),
            )
        });
        self.sender().feed(texts).await
    }
}

fn text<T: TopicMessage>(member: &str, json: &str) -> SharedText {
    let kind = Value::from(T::KIND);
    SharedText::new(format!(r#"{{"kind":{kind},"{member}":{json}}}"#))
}
