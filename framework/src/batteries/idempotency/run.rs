//! The first run of a request, and the recording of its answer.
//!
//! A task holds the claim, because it must be renewed and settled even if the request is dropped.

use std::mem::take;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http::header::ACCEPT_ENCODING;
use http_body::{Body as HttpBody, Frame, SizeHint};
use tokio::sync::oneshot;

use super::answer::Answer;
use super::claim::Claim;
use super::fingerprint::Hashed;
use crate::{Body, BodyError, Failed, Next, Request, Response, Result, Running, Tasks};

/// How long a streamed answer is read on after its client has left.
const PATIENCE: Duration = Duration::from_mins(1);

/// What the task is told. If it is told nothing, the request has run and its answer is lost.
enum Outcome {
    /// The handler never began, so the key is free again.
    Refused,
    /// The answer so far, and the rest of its body.
    Answered(Recording, Body),
}

pub(super) async fn first(
    claim: Claim,
    max_size: usize,
    tasks: &Tasks,
    mut request: Request,
    next: Next,
) -> Result<Response> {
    // A retry may accept other codings, so only a `Compress` further out may choose one.
    request.headers_mut().remove(ACCEPT_ENCODING);
    let (report, outcome) = oneshot::channel();
    let (tried, has_tried) = oneshot::channel();
    tasks.spawn(settle(claim, outcome, Hashed::watch(&mut request), tried));

    let mut run = Run {
        running: next.run(request),
        report: Some(report),
    };
    let mut response = (&mut run.running).await;
    let head = Answer::head_of(&response);
    let is_error =
        response.extensions().get::<Failed>().is_some() || response.status().as_u16() >= 400;
    // A middleware's success is an answer like the handler's. Dropping `run` reports a refusal.
    let report = run
        .report
        .take_if(|_| !is_error || run.running.has_reached_handler());
    drop(run);

    if let Some(report) = report {
        let recording = Recording {
            head,
            content: Vec::new(),
            max_size,
        };
        let body = take(response.body_mut());
        let is_streamed = body.as_bytes().is_none();
        let is_small = HttpBody::size_hint(&body)
            .upper()
            .is_some_and(|size| size <= max_size as u64);
        let recorded = Body::new(Recorded {
            body,
            recording: Some((recording, report)),
        });
        if is_streamed && !is_small {
            return Ok(response.map(|_| recorded));
        }
        *response.body_mut() = recorded.bytes().await?.into();
    }
    // The client may retry as soon as it has the answer, so the store comes first.
    let _ = has_tried.await;
    Ok(response)
}

async fn settle(
    mut claim: Claim,
    outcome: oneshot::Receiver<Outcome>,
    body: Hashed,
    tried: oneshot::Sender<()>,
) -> Result<()> {
    let result = claim.hold_during(async {
        let answer = match outcome.await {
            Ok(Outcome::Refused) => return None,
            Ok(Outcome::Answered(recording, rest)) => {
                let whole = tokio::time::timeout(PATIENCE, recording.finish(rest));
                whole.await.ok().flatten()
            }
            Err(_) => None,
        };
        Some((body.finish().await, answer))
    });
    if let Some((body, answer)) = result.await {
        return claim.finish(body, answer, tried).await;
    }
    claim.release().await;
    Ok(())
}

/// The rest of the chain. It reports a request that ends, or is dropped, before its handler.
struct Run {
    running: Running,
    report: Option<oneshot::Sender<Outcome>>,
}

impl Drop for Run {
    fn drop(&mut self) {
        if let Some(report) = self.report.take()
            && !self.running.has_reached_handler()
        {
            let _ = report.send(Outcome::Refused);
        }
    }
}

struct Recording {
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

    async fn finish(mut self, mut rest: Body) -> Option<Answer> {
        while let Some(chunk) = rest.chunk().await.ok()? {
            self.add(&chunk)?;
        }
        Some(self.head.with_content(&self.content))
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
