//! The run-time half of `#[derive(HttpError)]`.
#![allow(missing_docs, reason = "only generated code can name these")]

use std::error::Error as StdError;
use std::marker::PhantomData;

use http::StatusCode;

use crate::{Description, Error, IntoResponse, Response};

/// Only the derive implements this, for it also has to register the type.
pub trait HttpError: StdError + Send + Sync + 'static {
    fn verdict(&self) -> Verdict;
}

/// An error's status, and the input that it blames.
pub type Verdict = (StatusCode, Option<&'static str>);

/// A type that derives `HttpError`.
///
/// The blanket `From` that lets `?` take any error leaves no room for a second impl, so such
/// types are recognised at run time instead.
pub struct HttpErrorType(fn(&(dyn StdError + 'static)) -> Option<Verdict>);

impl HttpErrorType {
    #[must_use]
    pub const fn of<E: HttpError>() -> Self {
        Self(|error| error.downcast_ref::<E>().map(E::verdict))
    }
}

/// The type inside an `#[error(transparent)]` variant. If it derives `HttpError`, method lookup
/// finds the methods here before those of [`Opaque`].
pub struct Transparent<T>(pub PhantomData<T>);

impl<T: HttpError + IntoResponse> Transparent<T> {
    pub fn verdict(self, inner: &T, _otherwise: StatusCode) -> Verdict {
        inner.verdict()
    }

    pub fn describe(self, description: &mut Description, _otherwise: StatusCode) {
        T::describe(description);
    }
}

pub trait Opaque<T>: Sized {
    fn verdict(self, _inner: &T, otherwise: StatusCode) -> Verdict {
        (otherwise, None)
    }

    fn describe(self, description: &mut Description, otherwise: StatusCode) {
        description.failure(otherwise);
    }
}

impl<T> Opaque<T> for Transparent<T> {}

pub fn http_error_response(error: impl HttpError) -> Response {
    Error::from(error).into_response()
}

inventory::collect!(HttpErrorType);

pub(super) fn verdict_of(error: &(dyn StdError + 'static)) -> Option<Verdict> {
    inventory::iter::<HttpErrorType>().find_map(|known| known.0(error))
}
