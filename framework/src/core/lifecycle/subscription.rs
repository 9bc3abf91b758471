//! Streams that would never end by themselves, and so end when the server begins to stop.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http::{Method, StatusCode};
use http_body::Body as HttpBody;
use tokio::time::{Sleep, sleep};

use super::Shutdown;
use crate::core::body::Polled;
use crate::{Body, BodyError, Response};

/// A response extension for a stream of events.
///
/// In answer to a GET, such a stream is a subscription, and ends as soon as the server begins to
/// stop. In answer to another method it is the result of that request, and gets the drain's time.
///
/// ```
/// use linkroute::{EndAtShutdown, prelude::*};
///
/// fn live_feed(lines: Body) -> Response {
///     let mut response = Response::new(lines);
///     response.extensions_mut().insert(EndAtShutdown);
///     response
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct EndAtShutdown;

/// As [`EndAtShutdown`], but the response is cut short instead of ending properly.
///
/// It is for a stream that may be an export, whose client would take a proper end for the last row.
///
/// ```
/// use linkroute::{extend::CutAtShutdown, prelude::*};
///
/// fn export(rows: Body) -> Response {
///     let mut response = Response::new(rows);
///     response.extensions_mut().insert(CutAtShutdown);
///     response
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CutAtShutdown;

impl EndAtShutdown {
    #[inline(never)]
    pub(in crate::core) fn honour(response: &mut Response, method: &Method, shutdown: &Shutdown) {
        let ends = response.extensions_mut().remove::<Self>().is_some();
        let cuts = response
            .extensions_mut()
            .remove::<CutAtShutdown>()
            .is_some();
        if (ends || cuts) && method == Method::GET && response.body().size_hint().exact().is_none()
        {
            *response.body_mut() = Body::new(UntilShutdown {
                body: Some(std::mem::take(response.body_mut())),
                stopping: Box::pin(shutdown.wait()),
                grace: None,
                last_frames: LAST_FRAMES,
                cuts,
            });
        }
    }
}

/// At shutdown a stream has this long for a farewell, and for the events that it had queued.
const GRACE: Duration = Duration::from_millis(100);
/// A stream that is never quiet ends after this many more frames.
const LAST_FRAMES: usize = 32;

struct UntilShutdown {
    /// `None` once the stream has been ended.
    body: Option<Body>,
    stopping: Pin<Box<dyn Future<Output = ()> + Send>>,
    /// Starts when `stopping` completes.
    grace: Option<Pin<Box<Sleep>>>,
    last_frames: usize,
    cuts: bool,
}

impl HttpBody for UntilShutdown {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        let this = &mut *self;
        if this.grace.is_none() && this.stopping.as_mut().poll(cx).is_ready() {
            this.grace = Some(Box::pin(sleep(GRACE)));
        }
        let Some(body) = &mut this.body else {
            return Poll::Ready(None);
        };
        let polled = Pin::new(body).poll_frame(cx);
        match &mut this.grace {
            None => return polled,
            Some(grace) if polled.is_pending() => ready!(grace.as_mut().poll(cx)),
            Some(_) if this.last_frames > 0 => {
                this.last_frames -= 1;
                return polled;
            }
            Some(_) => {}
        }
        this.body = None;
        // Nobody sees the status. A 5xx would be logged, once for each open stream.
        let cut = || Err(BodyError::new(StatusCode::GONE, "the server is stopping"));
        Poll::Ready(this.cuts.then(cut))
    }
}
