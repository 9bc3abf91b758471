//! The run-time half of `#[derive(HttpError)]`.
#![allow(missing_docs, reason = "only generated code can name these")]

use std::error::Error as StdError;

use http::StatusCode;

use crate::{Error, IntoResponse, Response};

/// Only the derive implements this, for it also has to register the type.
pub trait HttpError: StdError + Send + Sync + 'static {
    fn status(&self) -> StatusCode;
    fn field(&self) -> Option<&'static str>;
}

/// An error's status, and the input that it blames.
type Verdict = (StatusCode, Option<&'static str>);

/// A type that derives `HttpError`.
///
/// The blanket `From` that lets `?` take any error leaves no room for a second impl, so such
/// types are recognised at run time instead.
pub struct HttpErrorType(fn(&(dyn StdError + 'static)) -> Option<Verdict>);

impl HttpErrorType {
    #[must_use]
    pub const fn of<E: HttpError>() -> Self {
        Self(|error| {
            let error = error.downcast_ref::<E>()?;
            Some((error.status(), error.field()))
        })
    }
}

pub fn http_error_response(error: impl HttpError) -> Response {
    Error::from(error).into_response()
}

inventory::collect!(HttpErrorType);

pub(super) fn verdict_of(error: &(dyn StdError + 'static)) -> Option<Verdict> {
    inventory::iter::<HttpErrorType>().find_map(|known| known.0(error))
}
