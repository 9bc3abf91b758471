//! Copying an answer while it is sent.

use std::mem::take;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body::{Body as HttpBody, Frame, SizeHint};
use tokio::sync::oneshot;

use super::answer::Answer;
use crate::{Body, BodyError};

/// How long a streamed answer is read on after its client has left.
const PATIENCE: Duration = Duration::from_mins(1);

/// What the claim's task is told. If it is told nothing, the request has run and its answer is lost.
pub(super) enum Outcome {
    /// The handler never began, so the key is free again.
    Refused,
    /// The answer so far, and the rest of its body.
    Answered(Recording, Body),
}

/// Returns the body to send in place of `body`.
pub(super) fn start(
    head: Answer,
    body: Body,
    max_size: usize,
    report: oneshot::Sender<Outcome>,
) -> Body {
    let recording = Recording {
        head,
        content: Vec::new(),
        max_size,
    };
    Body::new(Recorded {
        body,
        recording: Some((recording, report)),
    })
}

pub(super) struct Recording {
    head: Answer,
    content: Vec<u8>,
    max_size: usize,
}

impl Recording {
    /// `None` if the answer is too large to keep.
    fn add(&mut self, chunk: &[u8]) -> Option<()> {
        let fits = self.content.len() + chunk.len() <= self.max_size;
        fits.then(|| self.content.extend_from_slice(chunk))
    }

    pub(super) async fn finish(mut self, mut rest: Body) -> Option<Answer> {
        let whole = tokio::time::timeout(PATIENCE, async {
            while let Some(chunk) = rest.chunk().await.ok()? {
                self.add(&chunk)?;
            }
            Some(self.head.with_content(&self.content))
        });
        whole.await.ok()?
    }
}

/// A response body that is copied as it is sent. What is unsent when it is dropped goes to the task.
struct Recorded {
    body: Body,
    recording: Option<(Recording, oneshot::Sender<Outcome>)>,
}

impl HttpBody for Recorded {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyError>>> {
        let polled = ready!(Pin::new(&mut self.body).poll_frame(cx));
        match &polled {
            Some(Ok(frame)) => {
                let chunk = frame.data_ref().map_or(&[][..], |data| data);
                self.recording
                    .take_if(|(recording, _)| recording.add(chunk).is_none());
            }
            Some(Err(_)) => self.recording = None,
            // A stream must not be polled after its end.
            None => self.body = Body::empty(),
        }
        Poll::Ready(polled)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        HttpBody::size_hint(&self.body)
    }
}

impl Drop for Recorded {
    fn drop(&mut self) {
        if let Some((recording, report)) = self.recording.take() {
            let _ = report.send(Outcome::Answered(recording, take(&mut self.body)));
        }
    }
}
