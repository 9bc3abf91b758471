//! Why a call gave no value.

use std::fmt;
use std::time::Duration;

use http::{HeaderMap, StatusCode};

use crate::HttpError;
use crate::calls::Problem;

/// A call that failed: the service answered with anything but a 2xx, or gave no usable answer.
///
/// `?` in a handler makes it a 502, whatever the service said. The log gets the reason, and the
/// handler's own client learns nothing of it. To pass something on, look at the error first.
///
/// ```
/// use linkroute::client::ClientError;
/// use linkroute::prelude::*;
///
/// fn explain(error: ClientError) -> Error {
///     match error.status() {
///         Some(StatusCode::NOT_FOUND) => Error::not_found("there is no such user"),
///         _ => error.into(),
///     }
/// }
/// ```
#[derive(HttpError)]
#[http_error(crate = crate)]
#[status(502)]
pub struct ClientError {
    title: String,
    fault: Box<Fault>,
}

/// Causes are kept as text, so that no status or field inside them can reach the handler's client.
pub(super) enum Fault {
    Unsendable(String),
    NoAnswer(String),
    Timeout(Duration),
    Refused(Problem, HeaderMap),
    TooLarge(usize),
    Cut(String),
    Undecodable(String),
}

impl ClientError {
    pub(super) fn new(title: String, fault: Fault) -> Self {
        let fault = Box::new(fault);
        Self { title, fault }
    }

    /// The status of the service's answer, if that was no 2xx.
    ///
    /// With `None`, the handler may or may not have run.
    #[must_use]
    pub fn status(&self) -> Option<StatusCode> {
        self.problem().map(Problem::status)
    }

    /// What such an answer said. If its body is no problem document, this has only the status.
    #[must_use]
    pub fn problem(&self) -> Option<&Problem> {
        match &*self.fault {
            Fault::Refused(problem, _) => Some(problem),
            _ => None,
        }
    }

    /// The headers of such an answer, such as `Retry-After` or `Location`.
    #[must_use]
    pub fn headers(&self) -> Option<&HeaderMap> {
        match &*self.fault {
            Fault::Refused(_, headers) => Some(headers),
            _ => None,
        }
    }

    /// Whether the call passed its [`timeout`](super::Client::timeout).
    #[must_use]
    pub fn is_timeout(&self) -> bool {
        matches!(*self.fault, Fault::Timeout(_))
    }
}

impl fmt::Display for ClientError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.title)?;
        match &*self.fault {
            Fault::Unsendable(why) => write!(f, "cannot be called: {why}"),
            Fault::NoAnswer(why) => write!(f, "did not answer: {why}"),
            Fault::Timeout(timeout) => write!(f, "timed out after {timeout:?}"),
            Fault::Refused(problem, _) => write!(f, "answered {}", Line(&problem.to_string())),
            Fault::TooLarge(limit) => {
                write!(
                    f,
                    "answered with more than the `response_limit` of {limit} bytes"
                )
            }
            Fault::Cut(why) => write!(f, "broke off its answer: {why}"),
            Fault::Undecodable(why) => write!(f, "sent what does not decode: {}", Line(why)),
        }
    }
}

/// Reads as prose, because this is what `unwrap` and `main` print.
impl fmt::Debug for ClientError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ClientError {}

/// Text from the other service, as part of one log line of a bounded length.
struct Line<'a>(&'a str);

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text: String = self.0.chars().take(1000).collect();
        f.write_str(&text.replace(char::is_control, " "))
    }
}
