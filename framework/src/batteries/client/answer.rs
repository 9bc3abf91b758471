//! Reading the body of an answer.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http::StatusCode;
use http_body::{Body as HttpBody, Frame};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::Incoming;

use super::ClientError;
use super::error::Fault;
use crate::batteries::outbound::http_client::with_causes;
use crate::calls::Problem;
use crate::extend::StallTimer;
use crate::{Body, BodyError, Response};

pub(super) async fn whole(body: Incoming, limit: usize) -> Result<Bytes, Fault> {
    if body.size_hint().lower() > limit as u64 {
        return Err(Fault::TooLarge(limit));
    }
    match Limited::new(body, limit).collect().await {
        Ok(body) => Ok(body.to_bytes()),
        Err(cause) if cause.is::<LengthLimitError>() => Err(Fault::TooLarge(limit)),
        Err(cause) => Err(Fault::Cut(with_causes(&*cause))),
    }
}

/// The status is kept even if the body cannot be read.
pub(super) async fn refusal(response: Response<Incoming>, limit: usize) -> Fault {
    let (head, body) = response.into_parts();
    let body = whole(body, limit).await.unwrap_or_default();
    Fault::Refused(Problem::new(head.status, &body), head.headers)
}

pub(super) fn stream(body: Incoming, timeout: Duration, title: String) -> Body {
    Body::new(Watched {
        body,
        silence: StallTimer::new(timeout),
        title,
    })
}

/// A body that fails with a 502 if it breaks off or falls silent.
struct Watched {
    body: Incoming,
    silence: StallTimer,
    title: String,
}

impl HttpBody for Watched {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyError>>> {
        let fault = match Pin::new(&mut self.body).poll_frame(cx) {
            Poll::Ready(None) => return Poll::Ready(None),
            Poll::Ready(Some(Ok(frame))) => {
                self.silence.progress();
                return Poll::Ready(Some(Ok(frame)));
            }
            Poll::Ready(Some(Err(cause))) => Fault::Cut(with_causes(&cause)),
            Poll::Pending => Fault::Timeout(std::task::ready!(self.silence.poll_expired(cx))),
        };
        let message = ClientError::new(self.title.clone(), fault).to_string();
        Poll::Ready(Some(Err(BodyError::new(StatusCode::BAD_GATEWAY, message))))
    }
}
