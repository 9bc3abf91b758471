//! A stream whose chunks are gathered, to be compressed or sent together.
//!
//! The server polls a response only while the socket has room. What is gathered goes out when the
//! source has to wait, and that may fill the socket. The source would then be frozen in the middle of
//! an `await`, perhaps with a lock held, so a task polls it until it has made its next frame.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body as _, Frame};
use tokio::task::JoinHandle;
use tracing::Instrument;

use crate::{Body, BodyError, StatusCode};

type NextFrame = Option<Result<Frame<Bytes>, BodyError>>;

pub(in crate::batteries) enum Source {
    Here(Body),
    /// The task returns the body together with its next frame.
    InTask(JoinHandle<(Body, NextFrame)>),
}

impl Source {
    pub(in crate::batteries) fn poll_frame(&mut self, cx: &mut Context<'_>) -> Poll<NextFrame> {
        match self {
            Self::Here(body) => Pin::new(body).poll_frame(cx),
            Self::InTask(task) => {
                let (body, frame) = ready!(Pin::new(task).poll(cx)).unwrap_or_else(|cause| {
                    let error =
                        BodyError::new(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string());
                    (Body::empty(), Some(Err(error)))
                });
                *self = Self::Here(body);
                Poll::Ready(frame)
            }
        }
    }

    pub(in crate::batteries) fn finish_frame_in_task(&mut self) {
        if let Self::Here(body) = self {
            let mut body = std::mem::take(body);
            let read = async move {
                let frame = poll_fn(|cx| Pin::new(&mut body).poll_frame(cx)).await;
                (body, frame)
            };
            *self = Self::InTask(tokio::spawn(read.in_current_span()));
        }
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        if let Self::InTask(task) = self {
            task.abort();
        }
    }
}
