//! What `?` makes of another error, and of an `Error` where another is wanted.

use std::borrow::Cow;
use std::error::Error as StdError;

use http::StatusCode;

use super::causes::{AsStd, Carried};
use super::{BodyError, BoxError, Error, http_error};

impl Error {
    /// The `Error` that lies under `cause`, as a copy without its own causes.
    pub(in crate::core) fn carried_by(cause: &(dyn StdError + 'static)) -> Option<Self> {
        let mut causes = std::iter::successors(Some(cause), |&cause| cause.source());
        let Carried(original) = causes.find_map(<dyn StdError>::downcast_ref)?;
        let mut copy = Self::of(original.0.status, original.0.message.clone());
        if copy.0.status.is_server_error() {
            copy.0.message = Cow::Borrowed("");
        }
        copy.0.fields.clone_from(&original.0.fields);
        copy.0.headers.clone_from(&original.0.headers);
        Some(copy)
    }

    fn from_cause(cause: BoxError) -> Self {
        let mut cause = match cause.downcast::<AsStd>() {
            Ok(wrapped) => return wrapped.0.0,
            Err(other) => other,
        };
        if let Some(wrapped) = http_error::wrapped_in(&mut *cause) {
            return std::mem::replace(wrapped, Self::internal(""));
        }
        let declared = http_error::status_of(&*cause);
        if let Some((Some(status), Some(field))) = declared {
            return Self::new(status, format!("{field}: {cause}"))
                .with_field(field, cause.to_string())
                .with_cause(cause);
        }
        if declared.is_none_or(|(status, _)| status.is_none())
            && let Some(original) = Self::carried_by(&*cause)
        {
            return original.with_cause(cause);
        }
        let own = declared.map(|(status, _)| {
            (
                status.unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
                cause.to_string(),
            )
        });
        let body = || BodyError::find(&*cause).map(|body| (body.status(), body.to_string()));
        let (status, message) = own
            .or_else(body)
            .unwrap_or((StatusCode::INTERNAL_SERVER_ERROR, String::new()));
        Self::new(status, message).with_cause(cause)
    }
}

impl<E: Into<BoxError>> From<E> for Error {
    fn from(cause: E) -> Self {
        Self::from_cause(cause.into())
    }
}

impl From<Error> for Box<dyn StdError> {
    fn from(error: Error) -> Self {
        Box::new(error.into_std())
    }
}
