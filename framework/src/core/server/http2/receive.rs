//! Request bodies over HTTP/2.
//!
//! The connection collects each body's frames into one buffer as they come, so that many small ones
//! cost no more than their bytes. The window opens only as the app reads, which bounds the buffer.

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use bytes::Bytes;
use h2::{FlowControl, RecvStream};
use http::HeaderMap;
use http_body::{Body as HttpBody, Frame, SizeHint};
use tokio::sync::oneshot;

use super::window::{Unread, Windows};
use crate::core::body::Polled;
use crate::core::server::{content_length, expects_continue};
use crate::core::stall::StallTimer;
use crate::{Body, BodyError, Request};

/// The most that is received of a body that nobody reads. The protocol lets a server reset the
/// stream after its response, but many clients then report an error in place of that response.
const MAX_DISCARDED: u64 = 16 << 20;

/// Completes when the app first reads a body whose client waits for `100 Continue`, and fails if
/// the app drops it unread.
pub(super) type Asked = oneshot::Receiver<()>;

/// The request for the app, and the connection's end of its body.
pub(super) fn split(
    request: http::Request<RecvStream>,
    timeout: Duration,
    windows: &Windows,
) -> (Request, Option<Upload>, Option<Asked>) {
    if request.body().is_end_stream() {
        return (request.map(|_| Body::empty()), None, None);
    }
    let (ask, asked) = expects_continue(&request).then(oneshot::channel).unzip();
    let (head, mut stream) = request.into_parts();
    let inbox = Arc::new(Inbox(Mutex::new(Received {
        data: windows.buffer(&head.headers),
        end: None,
        interest: Interest::Read,
        reader: None,
        connection: None,
    })));
    let reader = Reader {
        inbox: Arc::clone(&inbox),
        window: stream.flow_control().clone(),
        remaining: content_length(&head.headers),
        ask,
    };
    let upload = Upload {
        stream,
        inbox,
        discarded: 0,
        discard_deadline: StallTimer::new(timeout),
    };
    let body = Body::from_http2(reader, timeout);
    (Request::from_parts(head, body), Some(upload), asked)
}

struct Inbox(Mutex<Received>);

struct Received {
    data: Unread,
    /// How the body has ended: with its trailers, if any.
    end: Option<Result<Option<HeaderMap>, BodyError>>,
    interest: Interest,
    reader: Option<Waker>,
    connection: Option<Waker>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interest {
    Read,
    Discard,
    /// The client is to stop sending.
    Refuse,
}

impl Inbox {
    fn lock(&self) -> MutexGuard<'_, Received> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The connection's end of a body. Once it is dropped, h2 resets the stream after the response.
pub(super) struct Upload {
    stream: RecvStream,
    inbox: Arc<Inbox>,
    discarded: u64,
    discard_deadline: StallTimer,
}

impl Upload {
    /// Collects what has arrived. Ready when there is no more to do.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, windows: &Windows) -> Poll<()> {
        if windows.are_narrow {
            // h2 announces free room only when some is released, and not when the window narrows.
            // A stream whose data has all been read would otherwise stay shut for good.
            let _ = self.stream.flow_control().release_capacity(0);
        }
        let mut received = self.inbox.lock();
        let end = poll_frames(&mut self.stream, &mut received.data, cx);
        if received.interest == Interest::Read
            && let Err(refusal) = received.data.charge()
        {
            (received.end, received.interest) = (Some(Err(refusal)), Interest::Discard);
            if let Some(reader) = received.reader.take() {
                reader.wake();
            }
        }
        if received.interest == Interest::Read {
            received
                .connection
                .get_or_insert_with(|| cx.waker().clone());
            let has_news = end.is_ready() || !received.data.is_empty();
            if let Some(reader) = received.reader.take_if(|_| has_news) {
                reader.wake();
            }
            received.end = Some(ready!(end).map_err(|cause| BodyError::broken(&cause)));
            return Poll::Ready(());
        }
        let length = received.data.take().len();
        self.discarded += length as u64;
        // This fails only once the stream has ended.
        let _ = self.stream.flow_control().release_capacity(length);
        if end.is_ready() || received.interest == Interest::Refuse || self.discarded > MAX_DISCARDED
        {
            return Poll::Ready(());
        }
        self.discard_deadline.poll_expired(cx).map(drop)
    }

    /// Whether the app may still read it.
    pub(super) fn is_held(&self) -> bool {
        self.inbox.lock().interest == Interest::Read
    }
}

fn poll_frames(
    stream: &mut RecvStream,
    data: &mut Unread,
    cx: &mut Context<'_>,
) -> Poll<Result<Option<HeaderMap>, h2::Error>> {
    while let Some(frame) = ready!(stream.poll_data(cx)) {
        data.push(&frame?);
    }
    stream.poll_trailers(cx)
}

impl Drop for Upload {
    fn drop(&mut self) {
        let mut received = self.inbox.lock();
        received.end.get_or_insert_with(|| {
            let cause = std::io::Error::other("the connection has closed");
            Err(BodyError::broken(&cause))
        });
        if let Some(reader) = received.reader.take() {
            reader.wake();
        }
    }
}

/// The app's end of a body.
struct Reader {
    inbox: Arc<Inbox>,
    window: FlowControl,
    /// What is left of the declared length, which h2 holds the client to.
    remaining: Option<u64>,
    ask: Option<oneshot::Sender<()>>,
}

impl HttpBody for Reader {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        let this = self.get_mut();
        if let Some(ask) = this.ask.take() {
            // Nobody listens once the response has begun.
            let _ = ask.send(());
        }
        let mut received = this.inbox.lock();
        if !received.data.is_empty() {
            let data = received.data.take();
            drop(received);
            // This fails only once the stream has ended.
            let _ = this.window.release_capacity(data.len());
            if let Some(remaining) = &mut this.remaining {
                *remaining = remaining.saturating_sub(data.len() as u64);
            }
            return Poll::Ready(Some(Ok(Frame::data(data.into()))));
        }
        let Some(end) = &mut received.end else {
            received.reader = Some(cx.waker().clone());
            return Poll::Pending;
        };
        let end = std::mem::replace(end, Ok(None));
        Poll::Ready(end.map(|end| end.map(Frame::trailers)).transpose())
    }

    fn is_end_stream(&self) -> bool {
        let received = self.inbox.lock();
        received.data.is_empty() && matches!(received.end, Some(Ok(None)))
    }

    fn size_hint(&self) -> SizeHint {
        self.remaining.map(SizeHint::with_exact).unwrap_or_default()
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let mut received = self.inbox.lock();
        let is_too_large = self.remaining.is_some_and(|left| left > MAX_DISCARDED);
        received.interest = if self.ask.is_some() || is_too_large {
            Interest::Refuse
        } else {
            Interest::Discard
        };
        if received.end.is_none()
            && let Some(connection) = received.connection.take()
        {
            connection.wake();
        }
    }
}
