//! Other libraries' bodies and streams, with our chunk and error types.

use std::pin::Pin;
use std::task::Context;

use bytes::{Buf, Bytes};
use futures_core::Stream;
use http_body::{Body as HttpBody, Frame, SizeHint};
use pin_project_lite::pin_project;

use super::{BodyError, Polled};
use crate::core::error::BoxError;

pin_project! {
    pub(super) struct FromBody<B> { #[pin] pub(super) inner: B }
}

impl<B: HttpBody<Error: Into<BoxError>>> HttpBody for FromBody<B> {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        let polled = self.project().inner.poll_frame(cx);
        polled
            .map_ok(|frame| frame.map_data(|mut data| data.copy_to_bytes(data.remaining())))
            .map_err(BodyError::other)
    }

    fn is_end_stream(&self) -> bool {
        self.inner.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.inner.size_hint()
    }
}

pin_project! {
    pub(super) struct FromStream<S> { #[pin] pub(super) inner: S }
}

impl<S, T, E> HttpBody for FromStream<S>
where
    S: Stream<Item = Result<T, E>>,
    T: Into<Bytes>,
    E: Into<BoxError>,
{
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled {
        let polled = self.project().inner.poll_next(cx);
        polled
            .map_ok(|chunk| Frame::data(chunk.into()))
            .map_err(BodyError::other)
    }
}
