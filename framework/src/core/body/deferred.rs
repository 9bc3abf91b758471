//! A body that has to wait for something before it can be made.

use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;

use super::{Body, Kind};
use crate::Result;
use crate::core::error::BoxError;

type Making = Pin<Box<dyn Future<Output = Result<Bytes>> + Send>>;

/// The mutex is never contended. It makes a body `Sync`.
pub(in crate::core) struct Deferred(Mutex<Box<dyn FnOnce(bool) -> Making + Send>>);

impl Deferred {
    pub(in crate::core) fn start(self, is_failure: bool) -> Making {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)(is_failure)
    }
}

impl Body {
    /// A body that `make` gives once the handler, middleware or catcher has returned its response.
    ///
    /// This lets [`IntoResponse`](crate::IntoResponse) wait for something. Unlike a stream, the body is
    /// whole before any middleware sees it, and its error goes to the catchers. `make` is told
    /// whether the response is [`Failed`](crate::Failed), as an error page is.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct Motd;
    ///
    /// impl IntoResponse for Motd {
    ///     fn into_response(self) -> Response {
    ///         Html(Body::deferred(async |_| Ok(tokio::fs::read("motd.html").await?))).into_response()
    ///     }
    /// }
    /// ```
    pub fn deferred<T, F>(make: impl FnOnce(bool) -> F + Send + 'static) -> Self
    where
        T: Into<Bytes>,
        F: Future<Output = Result<T>> + Send + 'static,
    {
        let make =
            |is_failure| -> Making { Box::pin(async move { make(is_failure).await.map(T::into) }) };
        Self(Kind::Deferred(Box::new(Deferred(Mutex::new(Box::new(
            make,
        ))))))
    }

    /// Leaves any other kind of body as it is.
    pub(in crate::core) fn take_deferred(&mut self) -> Option<Deferred> {
        match std::mem::replace(&mut self.0, Kind::Empty) {
            Kind::Deferred(deferred) => return Some(*deferred),
            other => self.0 = other,
        }
        None
    }

    /// For code that reads the body before it has returned the response.
    pub(super) fn stream_deferred(&mut self) {
        if let Some(deferred) = self.take_deferred() {
            *self = Self::from_stream(Once(Some(deferred.start(false))));
        }
    }
}

struct Once(Option<Making>);

impl Stream for Once {
    type Item = Result<Bytes, BoxError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let Some(making) = &mut self.0 else {
            return Poll::Ready(None);
        };
        let made = ready!(making.as_mut().poll(cx));
        self.0 = None;
        Poll::Ready(Some(made.map_err(|error| error.into_std().into())))
    }
}
