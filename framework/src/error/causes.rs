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

/// The failure of what needs a middleware that the request has not reached.
///
/// Start-up rules that out for handlers. A catcher also sees errors from further out, and if it
/// fails in this way, the error that it was given passes on.
#[derive(Debug)]
#[allow(dead_code, reason = "only batteries fail with it")]
pub(crate) struct Unreached(pub(crate) &'static str);

impl fmt::Display for Unreached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "this needs `{}`, which the request is not inside",
            self.0
        )
    }
}

impl StdError for Unreached {}

/// A caught panic, as the cause of a 500.
#[derive(Debug)]
pub(crate) struct Panic(String);

impl Panic {
    pub(crate) fn new(payload: Box<dyn Any + Send>) -> Self {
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
