//! The first run of a request.
//!
//! A task holds the claim, because it must be renewed and settled even if the request is dropped.

use std::mem::take;

use http::header::ACCEPT_ENCODING;
use http_body::Body as _;
use tokio::sync::oneshot;

use super::answer::Answer;
use super::claim::Claim;
use super::fingerprint::Hashed;
use super::recording::{self, Outcome};
use crate::{Failed, Next, Request, Response, Result, Running, Tasks};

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
    let (conclude, conclusion) = oneshot::channel();
    next.context().on_response(|last| {
        let _ = conclude.send(is_error(last));
    });
    let body = Hashed::watch(&mut request);
    next.context().limit_body(&mut request);
    tasks.spawn(settle(claim, outcome, body, tried, conclusion));

    let mut run = Run {
        running: next.run(request),
        report: Some(report),
    };
    let mut response = (&mut run.running).await;
    // A middleware's success is an answer like the handler's. Dropping `run` reports a refusal.
    let report = run
        .report
        .take_if(|_| !is_error(&response) || run.running.has_reached_handler());
    drop(run);

    if let Some(report) = report {
        let head = Answer::head_of(&response);
        let body = take(response.body_mut());
        let is_streamed = body.as_bytes().is_none();
        let length = body.size_hint().upper();
        let is_small = length.is_some_and(|length| length <= max_size as u64);
        let recorded = recording::start(head, body, max_size, report);
        if is_streamed && !is_small {
            return Ok(response.map(|_| recorded));
        }
        *response.body_mut() = recorded.bytes().await?.into();
    }
    // The client may retry as soon as it has the answer, so the store comes first.
    let _ = has_tried.await;
    Ok(response)
}

fn is_error(response: &Response) -> bool {
    response.extensions().get::<Failed>().is_some() || response.status().as_u16() >= 400
}

/// `conclusion` says whether the response is an error after the last middleware.
async fn settle(
    mut claim: Claim,
    outcome: oneshot::Receiver<Outcome>,
    body: Hashed,
    tried: oneshot::Sender<()>,
    conclusion: oneshot::Receiver<bool>,
) -> Result<()> {
    let result = claim.hold_during(async {
        let answer = match outcome.await {
            Ok(Outcome::Refused) => return None,
            Ok(Outcome::Answered(recording, rest)) => recording.finish(rest).await,
            Err(_) => None,
        };
        Some((body.finish().await, answer))
    });
    let Some((body, answer)) = result.await else {
        claim.release().await;
        return Ok(());
    };
    let is_success = answer.as_ref().is_some_and(Answer::is_success);
    claim.finish(body.clone(), answer, Some(tried)).await?;
    // Middleware in front may still undo the work, as when a transaction fails to commit.
    if is_success && conclusion.await != Ok(false) {
        claim.finish(body, None, None).await?;
    }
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
