//! Searching a body for a text that may be split over its chunks.

use bytes::{Buf, Bytes};
use memchr::memmem::Finder;

use super::parser::malformed;
use crate::{Body, Result};

pub(super) struct Scanner {
    pub(super) body: Body,
    unread: Bytes,
}

impl Scanner {
    pub(super) fn new(body: Body) -> Self {
        Self {
            body,
            unread: Bytes::new(),
        }
    }

    /// Some of the input before `end`. When none is left, this consumes `end` and returns `None`.
    pub(super) async fn piece_before(&mut self, end: &Finder<'_>) -> Result<Option<Bytes>> {
        loop {
            let length = match end.find(&self.unread) {
                Some(0) => {
                    self.unread.advance(end.needle().len());
                    return Ok(None);
                }
                Some(length) => length,
                None => length_before_partial(&self.unread, end.needle()),
            };
            if length > 0 {
                return Ok(Some(self.unread.split_to(length)));
            }
            self.read_more().await?;
        }
    }

    /// Consumes `text` if it comes next, and says whether it did.
    pub(super) async fn skip(&mut self, text: &[u8]) -> Result<bool> {
        while self.unread.len() < text.len() && text.starts_with(&self.unread) {
            self.read_more().await?;
        }
        let is_next = self.unread.starts_with(text);
        if is_next {
            self.unread.advance(text.len());
        }
        Ok(is_next)
    }

    pub(super) async fn skip_rest(&mut self) -> Result<()> {
        self.unread = Bytes::new();
        while self.body.chunk().await?.is_some() {}
        Ok(())
    }

    /// Copies only if the last chunk ended in what may be the start of the text that is looked for.
    async fn read_more(&mut self) -> Result<()> {
        // Even an empty slice would keep the connection from using its buffer again.
        self.unread = Bytes::copy_from_slice(&self.unread);
        let chunk = self.body.chunk().await?;
        let chunk = chunk.ok_or_else(|| malformed("it ends before its closing boundary"))?;
        self.unread = if self.unread.is_empty() {
            chunk
        } else {
            [&self.unread[..], &chunk].concat().into()
        };
        Ok(())
    }
}

/// The length of `input` without the longest ending that `needle` starts with.
fn length_before_partial(input: &[u8], needle: &[u8]) -> usize {
    let earliest = input.len().saturating_sub(needle.len());
    let mut starts = earliest..input.len();
    let partial =
        starts.find(|&start| input[start] == needle[0] && needle.starts_with(&input[start..]));
    partial.unwrap_or(input.len())
}
