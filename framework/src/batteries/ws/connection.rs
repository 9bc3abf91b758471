//! Moves bytes between the socket and the codec, and says goodbye.

use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio_util::io::poll_read_buf;
use tungstenite::protocol::Role;

use super::Close;
use super::activity::{Activity, Watched};
use super::codec::{Decoder, Encoder, Incoming};

const READ_BUFFER: usize = 8 << 10;
/// The buffer grows up to this while a large frame arrives, which saves system calls.
const LARGE_READ_BUFFER: usize = 64 << 10;

pub(super) struct Connection {
    io: Watched<TokioIo<Upgraded>>,
    input: Vec<u8>,
    /// How much of `input` the decoder has taken.
    decoded: usize,
    /// `None` after a close frame or a bad one, for nothing that follows has a meaning.
    decoder: Option<Decoder>,
    pub(super) output: Encoder,
}

impl Connection {
    pub(super) fn new(
        upgraded: Upgraded,
        role: Role,
        max_message_size: usize,
        activity: &Activity,
    ) -> Self {
        Self {
            io: activity.watch(TokioIo::new(upgraded)),
            input: Vec::new(),
            decoded: 0,
            decoder: Some(Decoder::new(role, max_message_size)),
            output: Encoder::new(role),
        }
    }

    #[inline]
    pub(super) fn poll_next(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<tungstenite::Result<Incoming>> {
        while let Some(decoder) = &mut self.decoder {
            let mut rest = &self.input[self.decoded..];
            let outcome = decoder.decode(&mut rest).transpose();
            self.decoded = self.input.len() - rest.len();
            if let Some(outcome) = outcome {
                if matches!(outcome, Ok(Incoming::Close(_)) | Err(_)) {
                    self.decoder = None;
                }
                return Poll::Ready(outcome);
            }
            let missing = decoder.missing();
            self.make_room(missing);
            if ready!(poll_read_buf(Pin::new(&mut self.io), cx, &mut self.input))? == 0 {
                break;
            }
        }
        Poll::Ready(Err(tungstenite::Error::ConnectionClosed))
    }

    fn make_room(&mut self, missing: usize) {
        self.input.drain(..std::mem::take(&mut self.decoded));
        let size = missing.clamp(READ_BUFFER, LARGE_READ_BUFFER);
        if self.input.capacity() < size {
            self.input.reserve_exact(size - self.input.len());
        } else if missing == 0 {
            self.input.shrink_to(READ_BUFFER);
        }
    }

    #[inline]
    pub(super) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.output.unsent().is_empty() {
            match ready!(Pin::new(&mut self.io).poll_write(cx, self.output.unsent()))? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                count => self.output.mark_sent(count),
            }
        }
        Pin::new(&mut self.io).poll_flush(cx)
    }

    /// Sends a close frame, waits for the peer's unless it has come, and ends the stream.
    /// Returns whether the peer answered.
    pub(super) async fn close(&mut self, close: &Close) -> io::Result<bool> {
        self.output.close(close);
        poll_fn(|cx| self.poll_flush(cx)).await?;
        let mut has_answered = false;
        while let Ok(incoming) = poll_fn(|cx| self.poll_next(cx)).await {
            has_answered = matches!(incoming, Incoming::Close(_));
        }
        self.io.shutdown().await?;
        Ok(has_answered)
    }

    /// Reads until the peer ends its stream.
    pub(super) async fn discard_input(&mut self) -> io::Result<()> {
        let discarded = tokio::io::copy(&mut self.io, &mut tokio::io::sink()).await;
        discarded.map(drop)
    }
}
