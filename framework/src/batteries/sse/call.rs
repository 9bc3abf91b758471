//! Event streams as the answer to a `call!`.

use std::error::Error as StdError;
use std::fmt;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::event::{ERROR, GAP, NO_DATA, SUBSCRIBED};
use super::reader::{Reader, check_head};
use super::{Sse, Untyped};
use crate::calls::{CallOutput, Decode, Problem};
use crate::{Error, Items, Response, Result, StatusCode};

type BoxError = Box<dyn StdError + Send + Sync>;

/// What the server of a typed stream has reported, as the [cause](Error::cause) of an error among its [`Items`].
///
/// ```
/// use linkroute::Error;
/// use linkroute::sse::Interruption;
///
/// fn is_gap(error: &Error) -> bool {
///     matches!(error.cause().and_then(|cause| cause.downcast_ref()), Some(Interruption::Gap))
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interruption {
    /// Some events were missed. The stream goes on.
    Gap,
    /// The source failed, which ends the stream.
    Failure(Problem),
}

impl fmt::Display for Interruption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gap => f.write_str("some events were missed"),
            Self::Failure(problem) => write!(f, "its source failed with {problem}"),
        }
    }
}

impl StdError for Interruption {}

impl<T> CallOutput for Sse<T> {
    type Success = Self;

    const IS_STREAM: bool = true;
}

#[diagnostic::do_not_recommend]
impl Decode for Sse<Untyped> {
    type Value = Response;

    fn decode(response: Response, _: usize) -> Result<Response, BoxError> {
        Ok(response)
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode for Sse<T> {
    type Value = Items<T>;

    fn decode(response: Response, limit: usize) -> Result<Items<T>, BoxError> {
        // Any other body would be read as a stream without events.
        if response.status() != StatusCode::NO_CONTENT {
            check_head(response.headers())?;
        }
        let mut reader = Reader::new(response.into_body(), limit);
        Ok(Items::new(move |cx| poll_value(&mut reader, cx)))
    }
}

/// A value may have one of our names too, so the data has to fit as well.
fn poll_value(reader: &mut Reader, cx: &mut Context<'_>) -> Poll<Result<Option<Bytes>>> {
    while let Some((name, data)) = ready!(reader.poll_event(cx))? {
        let interruption = match (&*name, &*data) {
            (SUBSCRIBED, NO_DATA) => continue,
            (GAP, NO_DATA) => Interruption::Gap,
            (ERROR, _) if let Some(problem) = problem_in(&data) => {
                reader.lines.abandon();
                Interruption::Failure(problem)
            }
            _ => return Poll::Ready(Ok(Some(data.into()))),
        };
        let error = Error::bad_gateway("the stream was interrupted");
        return Poll::Ready(Err(error.with_cause(interruption)));
    }
    Poll::Ready(Ok(None))
}

fn problem_in(data: &str) -> Option<Problem> {
    let members: Value = serde_json::from_str(data).ok()?;
    let status = u16::try_from(members["status"].as_u64()?).ok()?;
    let status = StatusCode::from_u16(status).ok()?;
    (members["title"].is_string()).then(|| Problem::new(status, data.as_bytes()))
}
