//! The socket as hyper and h2 see it.
//!
//! hyper flushes after every response, which costs a system call each when requests are pipelined.
//! Here its flush does nothing, and the supervisor sends the batch whenever hyper stops to wait.
//! hyper's own `pipeline_flush` gains as much, but holds a response back for as long as any part of
//! a next request is in its buffer.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::transport::{State, Step, Transport, Writes};

/// A write that would make the batch larger goes to the socket instead, uncopied.
const MAX_BATCH: usize = 32 << 10;

/// hyper offers more than this for a read once about 56 KiB have arrived in a row.
const KEPT_READ_BUFFER: usize = 48 << 10;

pub(super) struct BufferedIo(pub(super) Arc<Transport>);

impl BufferedIo {
    /// Adds `total` bytes to the batch by way of `append`, unless they must go to the socket.
    #[inline]
    fn batch(&self, total: usize, append: impl FnOnce(&mut Vec<u8>)) -> bool {
        let State { socket, step, .. } = &mut *self.0.lock();
        let fits = *step != Step::Upgraded && socket.batch.len() + total <= MAX_BATCH;
        if fits {
            socket.write_waits = false;
            append(&mut socket.batch);
        }
        fits
    }

    #[inline(never)]
    fn write_through(
        &self,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.poll(WRITE, cx, |state, cx| {
            if state.writes == Writes::Small {
                state.writes = Writes::Large;
            }
            let written = state.socket.poll_write_through(cx, slices);
            state.socket.write_waits = written.is_pending();
            written
        })
    }

    /// Runs one operation, and keeps its waker so that cutting the connection can wake the task.
    #[inline]
    fn poll<T>(
        &self,
        direction: usize,
        cx: &mut Context<'_>,
        operation: impl FnOnce(&mut State, &mut Context<'_>) -> Poll<T>,
    ) -> Poll<T> {
        let mut state = self.0.lock();
        let polled = operation(&mut state, cx);
        if polled.is_pending() && state.step == Step::Upgraded {
            state.socket.waiting[direction].clone_from(cx.waker());
        }
        polled
    }
}

const READ: usize = 0;
const WRITE: usize = 1;

impl AsyncRead for BufferedIo {
    #[inline]
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.poll(READ, cx, |state, cx| {
            state.has_large_buffer |= buffer.remaining() > KEPT_READ_BUFFER;
            ready!(state.socket.poll_read(cx, buffer))?;
            if state.step == Step::Idle {
                state.step = Step::Head;
            }
            Poll::Ready(Ok(()))
        })
    }
}

impl AsyncWrite for BufferedIo {
    #[inline]
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.batch(bytes.len(), |batch| batch.extend_from_slice(bytes)) {
            return Poll::Ready(Ok(bytes.len()));
        }
        self.write_through(cx, &[IoSlice::new(bytes)])
    }

    #[inline]
    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let total = slices.iter().map(|slice| slice.len()).sum();
        let append = |batch: &mut Vec<u8>| {
            for slice in slices {
                batch.extend_from_slice(slice);
            }
        };
        if self.batch(total, append) {
            return Poll::Ready(Ok(total));
        }
        self.write_through(cx, slices)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    #[inline]
    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll(WRITE, cx, |state, cx| match state.step {
            Step::Upgraded => state.socket.poll_send(cx),
            _ => Poll::Ready(Ok(())),
        })
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll(WRITE, cx, |state, cx| match state.step {
            Step::Upgraded => state.socket.poll_shutdown(cx),
            // The supervisor closes the connection, in the way that its last response needs.
            _ => Poll::Ready(Ok(())),
        })
    }
}
