//! Streams of ready-made frames, which a connection's own task reads and sends.
//!
//! A message for thousands of connections is then framed once, and wakes one task for each.

use std::fmt;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures_core::Stream;
use futures_core::stream::BoxStream;
use tungstenite::protocol::frame::Frame;
use tungstenite::protocol::frame::coding::{Data, OpCode};

use super::socket::Outgoing;
use super::{Closed, Sender};

/// A text message as a server sends it. Clones share the bytes.
#[derive(Clone)]
pub(in crate::batteries) struct SharedText {
    pub(super) frame: Bytes,
    pub(super) text_start: usize,
}

impl SharedText {
    pub(in crate::batteries) fn new(text: String) -> Self {
        let text_length = text.len();
        let message = Frame::message(text, OpCode::Data(Data::Text), true);
        let mut frame = Vec::with_capacity(message.len());
        // Writing to a `Vec` cannot fail.
        let _ = message.format(&mut frame);
        Self {
            text_start: frame.len() - text_length,
            frame: frame.into(),
        }
    }
}

pub(super) struct Feed(BoxStream<'static, SharedText>);

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").finish_non_exhaustive()
    }
}

impl Sender {
    /// Has the connection send `texts` whenever its queue is empty, until either of them ends.
    pub(in crate::batteries) async fn feed(
        &self,
        texts: impl Stream<Item = SharedText> + Send + 'static,
    ) -> Result<(), Closed> {
        let feed = Outgoing::Feed(Feed(Box::pin(texts)));
        self.0.send(feed).await.map_err(|_| Closed)
    }
}

#[derive(Default)]
pub(super) struct Feeds(Vec<Feed>);

impl Feeds {
    pub(super) fn add(&mut self, feed: Feed) {
        self.0.push(feed);
    }

    pub(super) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<SharedText> {
        let mut index = 0;
        while let Some(Feed(texts)) = self.0.get_mut(index) {
            match texts.as_mut().poll_next(cx) {
                Poll::Ready(Some(text)) => {
                    // It goes to the back, so that a busy feed cannot starve the others.
                    self.0.rotate_left(index + 1);
                    return Poll::Ready(text);
                }
                Poll::Ready(None) => drop(self.0.remove(index)),
                Poll::Pending => index += 1,
            }
        }
        Poll::Pending
    }
}
