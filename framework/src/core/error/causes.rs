//! The standard errors that the framework itself puts under, or around, an `Error`.

use std::any::Any;
use std::error::Error as StdError;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll;

use http::StatusCode;

use super::{Error, Result};

/// The advice for a need that start-up would have reported, had it been declared.
pub(in crate::core) const UNDECLARED_NEED: &str = "start-up checks this only if it is declared, so a \
    middleware or extractor that runs another extractor must call that one's `describe` in its own";

/// An `Error` on its way through code that wants a standard one. It prints every cause.
pub(super) struct AsStd(pub(super) Carried);

impl fmt::Debug for AsStd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0.0, f)
    }
}

impl fmt::Display for AsStd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl StdError for AsStd {
    /// A plain 500 has no source: `?` makes a 500 of it anyway, and `main` would print the source too.
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        let Error(inner) = &self.0.0;
        let is_plain = inner.status == StatusCode::INTERNAL_SERVER_ERROR
            && inner.headers.is_empty()
            && inner.problem_type.is_none();
        (!is_plain).then_some(&self.0)
    }
}

/// The source of an [`AsStd`]. anyhow hides the type of the error that it wraps, but not its source's.
#[derive(Debug)]
pub(super) struct Carried(pub(super) Error);

impl fmt::Display for Carried {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.status().fmt(f)
    }
}

impl StdError for Carried {}

/// The cause of [`Error::missing_middleware`].
#[derive(Debug)]
pub(super) struct MissingMiddleware(pub(super) &'static str);

impl fmt::Display for MissingMiddleware {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "this needs `{}`, which the request is not inside; {UNDECLARED_NEED}",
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

/// Polls something, and makes an error of its panic.
pub(in crate::core) fn caught<T>(poll: impl FnOnce() -> Poll<Result<T>>) -> Poll<Result<T>> {
    catch_unwind(AssertUnwindSafe(poll))
        .unwrap_or_else(|payload| Poll::Ready(Err(Panic::new(payload).into())))
}
