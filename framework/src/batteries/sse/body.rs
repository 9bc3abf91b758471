//! What goes on the wire: the events, comments while there are none, and a failure.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_core::Stream;
use futures_core::stream::BoxStream;
use tokio::time::{Instant, Sleep, sleep_until};

use super::Event;
use super::event::ERROR;
use crate::batteries::streaming::cut_by;
use crate::{BodyError, Error, IntoResponse, Result};

const COMMENT: Bytes = Bytes::from_static(b":\n\n");

pub(super) struct Events {
    source: BoxStream<'static, Result<Bytes>>,
    pub(super) keep_alive: Duration,
    pub(super) retry: Option<Duration>,
    /// Whether a failure is sent as an event before the cut.
    pub(super) reports_failure: bool,
    /// Held back until its event is out.
    failure: Option<BodyError>,
    /// One timer serves the whole stream, because moving its deadline is cheaper than making another.
    silence: Option<Pin<Box<Sleep>>>,
    state: State,
}

enum State {
    Unbegun,
    Sending,
    Silent,
}

impl Events {
    pub(super) fn new(source: BoxStream<'static, Result<Bytes>>) -> Self {
        Self {
            source,
            keep_alive: Duration::from_secs(15),
            retry: None,
            reports_failure: false,
            failure: None,
            silence: None,
            state: State::Unbegun,
        }
    }

    /// Completes when it is time for a comment.
    fn poll_silence(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match std::mem::replace(&mut self.state, State::Silent) {
            // Some proxies and clients pass nothing on, not even the headers, before the first byte.
            State::Unbegun => return Poll::Ready(()),
            State::Sending if !self.keep_alive.is_zero() => {
                match (
                    Instant::now().checked_add(self.keep_alive),
                    &mut self.silence,
                ) {
                    (Some(deadline), Some(timer)) => timer.as_mut().reset(deadline),
                    (deadline, timer) => *timer = deadline.map(sleep_until).map(Box::pin),
                }
            }
            _ => {}
        }
        let timer = self.silence.as_mut();
        timer.map_or(Poll::Pending, |timer| timer.as_mut().poll(cx))
    }
}

impl Stream for Events {
    type Item = Result<Bytes, BodyError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if let Some(failure) = self.failure.take() {
            return Poll::Ready(Some(Err(failure)));
        }
        if let Some(delay) = self.retry.take() {
            self.state = State::Sending;
            return Poll::Ready(Some(Ok(format!("retry: {}\n\n", delay.as_millis()).into())));
        }
        let bytes = match self.source.as_mut().poll_next(cx) {
            Poll::Ready(Some(Ok(event))) => event,
            Poll::Ready(None) => return Poll::Ready(None),
            Poll::Ready(Some(Err(error))) => {
                let cut = cut_by(&error);
                let report = self.reports_failure.then(|| report(error, cx));
                let Some(event) = report.flatten() else {
                    return Poll::Ready(Some(Err(cut)));
                };
                self.failure = Some(cut);
                event
            }
            Poll::Pending => {
                ready!(self.poll_silence(cx));
                COMMENT
            }
        };
        self.state = State::Sending;
        Poll::Ready(Some(Ok(bytes)))
    }
}

/// The event that has the error's default body, which is always ready and says nothing of a 5xx.
fn report(error: Error, cx: &mut Context<'_>) -> Option<Bytes> {
    let mut body = error.into_response().into_body();
    let Poll::Ready(Some(Ok(problem))) = Pin::new(&mut body).poll_next(cx) else {
        return None;
    };
    let event = Event::new(String::from_utf8_lossy(&problem)).event(ERROR);
    event.encode().ok()
}
