//! The standard errors that the framework itself puts under, or around, an `Error`.

use std::any::Any;
use std::error::Error as StdError;
use std::fmt;

use super::Error;

/// An `Error` on its way through code that wants a standard one. It prints every cause.
pub(super) struct AsStd(pub(super) Error);

impl fmt::Debug for AsStd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

impl fmt::Display for AsStd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

impl StdError for AsStd {}

/// The cause of [`Error::missing_middleware`].
#[derive(Debug)]
pub(super) struct MissingMiddleware(pub(super) &'static str);

impl fmt::Display for MissingMiddleware {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "this needs `{}`, which the request is not inside",
            self.0
        )
    }
}

impl StdError for MissingMiddleware {}

/// A caught panic, as the cause of a 500.
#[derive(Debug)]
pub(in crate::core) struct Panic(String);

impl Panic {
    pub(in crate::core) fn new(payload: Box<dyn Any + Send>) -> Self {
        Self(match payload.downcast::<String>() {
            Ok(message) => *message,
            Err(payload) => (*payload.downcast_ref().unwrap_or(&"no message")).to_owned(),
        })
    }
}

impl fmt::Display for Panic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "panicked: {}", self.0)
    }
}

impl StdError for Panic {}
