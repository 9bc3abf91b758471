//! The types that derive `HttpError`, and how `?` finds their statuses.
#![allow(missing_docs, reason = "only generated code can name these")]

use std::error::Error as StdError;

use http::StatusCode;

/// Only the derive implements this, for it also has to register the type.
pub trait HttpError: StdError + Send + Sync + 'static {
    fn error_status(&self) -> ErrorStatus;
}

/// An error's status, and the input that it blames.
pub type ErrorStatus = (StatusCode, Option<&'static str>);

/// A type that derives `HttpError`.
///
/// The blanket `From` that lets `?` take any error leaves no room for a second impl, so such
/// types are recognised at run time instead.
pub struct HttpErrorType(fn(&(dyn StdError + 'static)) -> Option<ErrorStatus>);

impl HttpErrorType {
    #[must_use]
    pub const fn of<E: HttpError>() -> Self {
        Self(|error| error.downcast_ref::<E>().map(E::error_status))
    }
}

inventory::collect!(HttpErrorType);

pub(super) fn status_of(error: &(dyn StdError + 'static)) -> Option<ErrorStatus> {
    inventory::iter::<HttpErrorType>().find_map(|known| known.0(error))
}
