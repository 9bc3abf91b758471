//! The values of a typed stream, as a call gets them.

use std::fmt;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;
use serde::de::DeserializeOwned;

use crate::calls::Decode;
use crate::{Error, Json, Response, Result};

type PollJson = dyn FnMut(&mut Context<'_>) -> Poll<Result<Option<Bytes>>> + Send;

/// What [`call!`](crate::call) makes of an `Ndjson<T>` or an `Sse<T>`: a stream of `Result<T>`, read
/// as it arrives. Dropping it disconnects.
///
/// Each error is a 502, because the fault is not your own client's. The stream goes on after an item
/// that is not a `T`, and after a gap. It ends after a cut, a failure, or an item over the size limit.
///
/// ```
/// use linkroute::{Items, Result};
///
/// async fn total(mut amounts: Items<u64>) -> Result<u64> {
///     let mut total = 0;
///     while let Some(amount) = amounts.next().await {
///         total += amount?;
///     }
///     Ok(total)
/// }
/// ```
pub struct Items<T> {
    poll_json: Box<PollJson>,
    item: PhantomData<fn() -> T>,
}

impl<T: DeserializeOwned> Items<T> {
    pub(in crate::batteries) fn new(
        poll_json: impl FnMut(&mut Context<'_>) -> Poll<Result<Option<Bytes>>> + Send + 'static,
    ) -> Self {
        Self {
            poll_json: Box::new(poll_json),
            item: PhantomData,
        }
    }

    /// Waits for the next item. Nothing is lost if the wait is cancelled.
    pub async fn next(&mut self) -> Option<Result<T>> {
        poll_fn(|cx| Pin::new(&mut *self).poll_next(cx)).await
    }

    /// Reads the rest into memory.
    ///
    /// # Errors
    ///
    /// The first that the stream has.
    pub async fn into_vec(mut self) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while let Some(item) = self.next().await {
            items.push(item?);
        }
        Ok(items)
    }
}

impl<T: DeserializeOwned> Stream for Items<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let json = ready!((self.poll_json)(cx)).transpose();
        Poll::Ready(json.map(|json| {
            Json::decode(Response::new(json?.into()), usize::MAX).map_err(|cause| {
                Error::bad_gateway("an item of the stream cannot be read").with_cause(cause)
            })
        }))
    }
}

impl<T> fmt::Debug for Items<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").finish_non_exhaustive()
    }
}
