use std::error::Error as StdError;
use std::fmt;
use std::time::Duration;

use http::StatusCode;
use http::header::RETRY_AFTER;

use super::{BoxError, Error};

/// Why a [`Body`](crate::Body) could not be read.
///
/// `?` turns it into an [`Error`](crate::Error) with the right status, even from inside another
/// error such as [`std::io::Error`].
///
/// ```
/// use linkroute::{Body, Error};
///
/// #[tokio::main]
/// async fn main() {
///     let error = Body::from("eleven long").limited(10).bytes().await.unwrap_err();
///     assert_eq!(error.status(), 413);
///     assert_eq!(Error::from(error).status(), 413);
/// }
/// ```
#[derive(Debug)]
pub struct BodyError(Kind);

#[derive(Debug)]
enum Kind {
    TooLarge(usize),
    Stalled(Duration),
    NoRoom,
    Rejected(StatusCode, String),
    Other(BoxError),
}

impl BodyError {
    /// An error with a status of your choice, for a stream that decodes a request body and finds it
    /// malformed. The client then gets that status and message, and not a 500.
    ///
    /// ```
    /// use linkroute::{BodyError, Error, StatusCode};
    ///
    /// let error = BodyError::new(StatusCode::BAD_REQUEST, "the checksum does not match");
    /// assert_eq!(Error::from(error).message(), "the checksum does not match");
    /// ```
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self(Kind::Rejected(status, message.into()))
    }

    /// 413 past the limit, 408 after a stall, 400 for a broken body, 503 without room in the
    /// [budget](crate::App::body_budget), and 500 for a failed stream.
    #[must_use]
    pub fn status(&self) -> StatusCode {
        match &self.0 {
            Kind::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Kind::Stalled(_) => StatusCode::REQUEST_TIMEOUT,
            Kind::NoRoom => StatusCode::SERVICE_UNAVAILABLE,
            Kind::Rejected(status, _) => *status,
            Kind::Other(_) => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    pub(in crate::core) fn too_large(limit: usize) -> Self {
        Self(Kind::TooLarge(limit))
    }

    pub(in crate::core) fn stalled(timeout: Duration) -> Self {
        Self(Kind::Stalled(timeout))
    }

    pub(in crate::core) fn no_room() -> Self {
        Self(Kind::NoRoom)
    }

    /// What the client is told.
    pub(in crate::core) fn to_error(&self) -> Error {
        let error = Error::new(self.status(), self.to_string());
        match self.0 {
            // The budget logs its refusals itself, and not each of them.
            Kind::NoRoom => error.without_log().with_header(RETRY_AFTER, 1.into()),
            _ => error,
        }
    }

    pub(in crate::core) fn broken(cause: &dyn StdError) -> Self {
        let cause = cause.source().unwrap_or(cause);
        let message = format!("the request body is incomplete or malformed: {cause}");
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(in crate::core) fn other(cause: impl Into<BoxError>) -> Self {
        match cause.into().downcast() {
            Ok(same) => *same,
            // The limit of a tower layer.
            Err(cause) if cause.is::<http_body_util::LengthLimitError>() => Self::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                "the request body is larger than the limit",
            ),
            Err(cause) => Self(Kind::Other(cause)),
        }
    }

    /// The client's fault that lies under `error`, however it has been wrapped since.
    pub(in crate::core) fn find<'a>(error: &'a (dyn StdError + 'static)) -> Option<&'a Self> {
        if let Some(own) = error.downcast_ref::<Self>() {
            return match &own.0 {
                Kind::Other(cause) => Self::find(&**cause),
                _ => Some(own),
            };
        }
        // `io::Error::source` skips the error that it wraps.
        match error.downcast_ref().and_then(std::io::Error::get_ref) {
            Some(wrapped) => Self::find(wrapped),
            None => Self::find(error.source()?),
        }
    }
}

impl fmt::Display for BodyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::TooLarge(limit) => {
                write!(
                    f,
                    "the request body is larger than the limit of {limit} bytes"
                )?;
                match [(30, "GiB"), (20, "MiB"), (10, "KiB")]
                    .into_iter()
                    .find(|&(bits, _)| *limit > 0 && limit.trailing_zeros() >= bits)
                {
                    Some((bits, unit)) => write!(f, " ({} {unit})", limit >> bits),
                    None => Ok(()),
                }
            }
            Kind::Stalled(timeout) => write!(f, "the request body stalled for {timeout:?}"),
            Kind::NoRoom => {
                f.write_str("the server has no room for the request body at the moment")
            }
            Kind::Rejected(_, message) => f.write_str(message),
            Kind::Other(cause) => cause.fmt(f),
        }
    }
}

impl StdError for BodyError {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        match &self.0 {
            Kind::Other(cause) => cause.source(),
            _ => None,
        }
    }
}
