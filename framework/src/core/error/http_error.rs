//! The types that derive `HttpError`, and how `?` finds their statuses.
#![allow(missing_docs, reason = "only generated code can name these")]

use std::error::Error as StdError;

use http::StatusCode;

use super::Error;

/// Only the derive implements this, because it also has to register the type.
pub trait HttpError: StdError + Send + Sync + 'static {
    fn error_status(&self) -> ErrorStatus;

    /// The `Error` in a `#[status(transparent)]` variant.
    fn wrapped(&mut self) -> Option<&mut Error>;
}

/// What `#[status(..)]` says of an error.
#[derive(Clone, Copy, Default)]
pub struct ErrorStatus {
    pub status: Option<StatusCode>,
    /// The input that it blames.
    pub field: Option<&'static str>,
    pub problem_type: Option<&'static str>,
}

type AnyError = dyn StdError + 'static;

/// A type that derives `HttpError`.
///
/// The blanket `From` that lets `?` take any error leaves no room for a second impl, so such
/// types are recognised at run time instead.
pub struct HttpErrorType {
    is: fn(&AnyError) -> bool,
    status: fn(&AnyError) -> Option<ErrorStatus>,
    wrapped: fn(&mut AnyError) -> Option<&mut Error>,
}

impl HttpErrorType {
    #[must_use]
    pub const fn of<E: HttpError>() -> Self {
        Self {
            is: AnyError::is::<E>,
            status: |error| error.downcast_ref::<E>().map(E::error_status),
            wrapped: |error| error.downcast_mut::<E>().and_then(E::wrapped),
        }
    }

    fn find(error: &AnyError) -> Option<&'static Self> {
        inventory::iter::<Self>().find(|known| (known.is)(error))
    }
}

inventory::collect!(HttpErrorType);

pub(super) fn status_of(error: &AnyError) -> Option<ErrorStatus> {
    (HttpErrorType::find(error)?.status)(error)
}

pub(super) fn wrapped_in(error: &mut AnyError) -> Option<&mut Error> {
    (HttpErrorType::find(error)?.wrapped)(error)
}
