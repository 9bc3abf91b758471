//! What `?` makes of another error, and of an `Error` where another is wanted.

use std::borrow::Cow;
use std::error::Error as StdError;

use super::causes::{AsStd, Carried};
use super::{BodyError, BoxError, Error, ErrorStatus, http_error};

impl Error {
    /// The `Error` that lies under `cause`, as a copy without its own causes.
    pub(in crate::core) fn carried_by(cause: &(dyn StdError + 'static)) -> Option<Self> {
        let mut causes = std::iter::successors(Some(cause), |&cause| cause.source());
        let Carried(original) = causes.find_map(<dyn StdError>::downcast_ref)?;
        let mut copy = original.copy_of_body();
        if copy.0.status.is_server_error() {
            copy.0.message = Cow::Borrowed("");
        }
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
        if let Some(ErrorStatus {
            status: Some(status),
            field,
            problem_type,
        }) = declared
        {
            let mut error = match field {
                Some(field) => Self::new(status, format!("{field}: {cause}"))
                    .with_field(field, cause.to_string()),
                None => Self::new(status, cause.to_string()),
            };
            error.0.problem_type = problem_type.map(Cow::Borrowed);
            return error.with_cause(cause);
        }
        if let Some(original) = Self::carried_by(&*cause) {
            return original.with_cause(cause);
        }
        let error = if declared.is_some() {
            Self::internal(cause.to_string())
        } else if let Some(body) = BodyError::find(&*cause) {
            body.to_error()
        } else {
            Self::internal("")
        };
        error.with_cause(cause)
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
