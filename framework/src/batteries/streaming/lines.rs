//! Reads a body line by line, as a client of a stream does.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Bytes, BytesMut};
use futures_core::Stream;

use crate::{Body, Error, Result};

#[derive(Debug)]
pub(in crate::batteries) struct Lines {
    body: Body,
    unread: BytesMut,
    /// How much of `unread` is known to have no line break.
    searched: usize,
    /// The most bytes that a line may have.
    limit: usize,
}

impl Lines {
    pub(in crate::batteries) fn new(body: Body, limit: usize) -> Self {
        Self {
            body,
            unread: BytesMut::new(),
            searched: 0,
            limit,
        }
    }

    /// Gives up on the stream, so that an error is its last item.
    pub(in crate::batteries) fn abandon(&mut self) {
        *self = Self::new(Body::empty(), self.limit);
    }

    /// Fails and gives up if an item of this length is over the limit.
    pub(in crate::batteries) fn check_length(&mut self, length: usize) -> Result<()> {
        if length <= self.limit {
            return Ok(());
        }
        self.abandon();
        Err(Error::bad_gateway(format!(
            "an item of the stream is larger than the limit of {} bytes",
            self.limit
        )))
    }

    /// The next line without its end. The last line needs none, unless the stream broke off.
    pub(in crate::batteries) fn poll_line(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Option<Bytes>>> {
        loop {
            let found = memchr::memchr(b'\n', &self.unread[self.searched..]);
            let length = found.map_or(self.unread.len(), |at| self.searched + at);
            self.check_length(length)?;
            if found.is_some() {
                let mut line = self.unread.split_to(length + 1).freeze();
                line.truncate(length - usize::from(line.ends_with(b"\r\n")));
                self.searched = 0;
                return Poll::Ready(Ok(Some(line)));
            }
            self.searched = length;
            match ready!(Pin::new(&mut self.body).poll_next(cx)) {
                Some(Ok(chunk)) => self.unread.extend_from_slice(&chunk),
                Some(Err(cause)) => {
                    self.abandon();
                    let error = Error::bad_gateway("the stream broke off");
                    return Poll::Ready(Err(error.with_cause(cause)));
                }
                None => {
                    let last = self.unread.split().freeze();
                    self.abandon();
                    return Poll::Ready(Ok((!last.is_empty()).then_some(last)));
                }
            }
        }
    }
}
