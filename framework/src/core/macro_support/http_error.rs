//! What `#[derive(HttpError)]` calls.

use std::marker::PhantomData;

use http::StatusCode;

use crate::core::error::{ErrorStatus, HttpError};
use crate::{Description, Error, IntoResponse, Response};

/// The type inside an `#[error(transparent)]` variant. If it derives `HttpError`, method lookup
/// finds the methods here before those of [`Opaque`].
pub struct Transparent<T>(pub PhantomData<T>);

impl<T: HttpError + IntoResponse> Transparent<T> {
    pub fn error_status(self, inner: &T, _otherwise: ErrorStatus) -> ErrorStatus {
        inner.error_status()
    }

    pub fn wrapped(self, inner: &mut T) -> Option<&mut Error> {
        inner.wrapped()
    }

    pub fn describe(self, description: &mut Description, _otherwise: ErrorStatus) {
        T::describe(description);
    }
}

pub trait Opaque<T>: Sized {
    fn error_status(self, _inner: &T, otherwise: ErrorStatus) -> ErrorStatus {
        otherwise
    }

    fn wrapped(self, _inner: &mut T) -> Option<&mut Error> {
        None
    }

    fn describe(self, description: &mut Description, otherwise: ErrorStatus) {
        otherwise.describe(description);
    }
}

impl<T> Opaque<T> for Transparent<T> {}

impl ErrorStatus {
    pub fn describe(self, description: &mut Description) {
        let status = self.status.unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        match self.problem_type {
            Some(uri) => description.typed_failure(status, uri),
            None => description.failure(status),
        }
    }
}

pub fn http_error_response(error: impl HttpError) -> Response {
    Error::from(error).into_response()
}

/// The field of a `#[status(transparent)]` variant.
#[diagnostic::on_unimplemented(
    message = "`#[status(transparent)]` goes on a `linkroute::Error`, and this is a `{Self}`",
    label = "expected `linkroute::Error`",
    note = "for another error that derives `HttpError`, use `#[error(transparent)]` and no `#[status]`"
)]
pub trait IsError {
    fn as_error(&self) -> &Error;

    fn as_error_mut(&mut self) -> &mut Error;
}

#[diagnostic::do_not_recommend]
impl IsError for Error {
    fn as_error(&self) -> &Error {
        self
    }

    fn as_error_mut(&mut self) -> &mut Error {
        self
    }
}
