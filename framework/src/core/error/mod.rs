//! Errors, and how they reach the client and the log.

mod body;
mod causes;
mod convert;
mod failed;
mod http_error;
mod members;
mod render;
mod start;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::fmt;

use http::header::IntoHeaderName;
use http::{HeaderMap, HeaderValue, StatusCode};

pub use self::body::BodyError;
use self::causes::{AsStd, Carried, MissingMiddleware};
pub(in crate::core) use self::causes::{Panic, UNDECLARED_NEED, caught};
pub use self::failed::Failed;
pub use self::http_error::{ErrorStatus, HttpError, HttpErrorType};
pub(in crate::core) use self::render::Tag;
pub use self::start::StartError;

pub(in crate::core) type BoxError = Box<dyn StdError + Send + Sync>;

/// A `Result` whose error is [`Error`] unless you name another.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/motd")]
/// fn message_of_the_day() -> Result<String> {
///     Ok(std::fs::read_to_string("motd.txt")?)
/// }
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed request: a status, a message, and perhaps a cause.
///
/// A 4xx shows its message to the client. A 5xx shows only its status and type, and logs the rest.
/// `?` on any other error gives a 500, unless its type derives [`HttpError`](macro@crate::HttpError).
///
/// `{}` prints what the client may see; `{:#}` and `{:?}` print the whole chain of causes.
///
/// It converts into a boxed error. A handler may also return a `Result` whose error is any
/// `std::error::Error`, an `anyhow::Error` or such a box.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/notes/:name")]
/// async fn note(name: &str) -> Result<String> {
///     if name != "today" {
///         return Err(Error::not_found("no such note"));
///     }
///     Ok(std::fs::read_to_string("today.txt")?)
/// }
/// ```
pub struct Error(Box<Inner>);

struct Inner {
    status: StatusCode,
    message: Cow<'static, str>,
    problem_type: Option<Cow<'static, str>>,
    members: BTreeMap<String, serde_json::Value>,
    fields: Vec<FieldError>,
    headers: HeaderMap,
    cause: Option<BoxError>,
    logged: bool,
}

/// What is wrong with one input, such as a field of a form. The response lists these under `errors`.
///
/// A catcher reads them from [`Error::fields`]. Middleware finds them in the response's extensions
/// as a `Vec<FieldError>`, even after a catcher has replaced the body.
///
/// ```
/// use linkroute::Error;
///
/// let error = Error::unprocessable_entity("check your order").with_field("count", "is too high");
/// let fault = &error.fields()[0];
/// assert_eq!((fault.field(), fault.message()), ("count", "is too high"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    field: String,
    message: String,
}

impl FieldError {
    /// The parameter's name or the field's path, such as `items[0].price`.
    #[must_use]
    pub fn field(&self) -> &str {
        &self.field
    }

    /// What is wrong with it.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }
}

macro_rules! constructors {
    ($($name:ident $status:ident $doc:literal,)*) => {$(
        #[doc = $doc]
        pub fn $name(message: impl Into<Cow<'static, str>>) -> Self {
            Self::new(StatusCode::$status, message)
        }
    )*};
}

impl Error {
    /// An error with any status, given as a [`StatusCode`] or its number.
    ///
    /// A status outside 400 to 599 becomes 500. To redirect, convert a
    /// [`Redirect`](crate::Redirect) with `.into()`.
    ///
    /// ```
    /// use linkroute::Error;
    ///
    /// assert_eq!(Error::new(402, "your plan has expired").status(), 402);
    /// ```
    pub fn new(status: impl TryInto<StatusCode>, message: impl Into<Cow<'static, str>>) -> Self {
        let reason = match status.try_into() {
            Ok(status) if status.is_client_error() || status.is_server_error() => {
                return Self::of(status, message.into());
            }
            Ok(status) if status.is_redirection() => format!(
                "`Error::new` was given the status {}; to redirect, use `Redirect::to(..).into()`",
                status.as_u16()
            ),
            _ => "`Error::new` was given a status that is not from 400 to 599".to_owned(),
        };
        let message = match &*message.into() {
            "" => reason,
            message => format!("{message} ({reason})"),
        };
        Self::of(StatusCode::INTERNAL_SERVER_ERROR, message.into())
    }

    pub(in crate::core) fn of(status: StatusCode, message: Cow<'static, str>) -> Self {
        Self(Box::new(Inner {
            status,
            message,
            problem_type: None,
            members: BTreeMap::new(),
            fields: Vec::new(),
            headers: HeaderMap::new(),
            cause: None,
            logged: false,
        }))
    }

    constructors! {
        bad_request BAD_REQUEST "400 Bad Request.",
        unauthorized UNAUTHORIZED "401 Unauthorized.",
        forbidden FORBIDDEN "403 Forbidden.",
        not_found NOT_FOUND "404 Not Found.",
        method_not_allowed METHOD_NOT_ALLOWED "405 Method Not Allowed.",
        conflict CONFLICT "409 Conflict.",
        gone GONE "410 Gone.",
        payload_too_large PAYLOAD_TOO_LARGE "413 Payload Too Large.",
        unsupported_media_type UNSUPPORTED_MEDIA_TYPE "415 Unsupported Media Type.",
        unprocessable_entity UNPROCESSABLE_ENTITY "422 Unprocessable Entity.",
        too_many_requests TOO_MANY_REQUESTS "429 Too Many Requests.",
        internal INTERNAL_SERVER_ERROR "500 Internal Server Error. The message is logged, not sent.",
        not_implemented NOT_IMPLEMENTED "501 Not Implemented. The message is logged, not sent.",
        bad_gateway BAD_GATEWAY "502 Bad Gateway. The message is logged, not sent.",
        service_unavailable SERVICE_UNAVAILABLE "503 Service Unavailable. The message is logged, not sent.",
    }

    /// The 500 that an extractor or response should give when a middleware that it needs has not run.
    ///
    /// If you [declare](crate::Description::needs) the need, this cannot happen in a handler. It
    /// can in a catcher, because a request may fail before it reaches the middleware. That catcher
    /// is then skipped, and the original error goes to the next one.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct Theme(&'static str);
    ///
    /// impl FromRequest for Theme {
    ///     async fn from_request(request: &mut Request, _: &RequestContext) -> Result<Self> {
    ///         let name = request.extensions().get().copied();
    ///         name.map(Theme).ok_or_else(|| Error::missing_middleware("Themes"))
    ///     }
    /// }
    /// ```
    #[must_use]
    pub fn missing_middleware(name: &'static str) -> Self {
        MissingMiddleware(name).into()
    }

    /// Says what is wrong with one input. Call it once for each; [`FieldError`] has an example.
    #[must_use]
    pub fn with_field(mut self, field: impl Into<String>, message: impl Into<String>) -> Self {
        let (field, message) = (field.into(), message.into());
        self.0.fields.push(FieldError { field, message });
        self
    }

    /// Adds a header to the response. It stays when a catcher replaces the body.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// fn busy() -> Error {
    ///     let seconds = HeaderValue::from(30);
    ///     Error::too_many_requests("try again later").with_header("retry-after", seconds)
    /// }
    /// ```
    #[must_use]
    pub fn with_header(mut self, name: impl IntoHeaderName, value: HeaderValue) -> Self {
        self.0.headers.append(name, value);
        self
    }

    /// Records the underlying error, for the log and for catchers. It is never sent to the client.
    ///
    /// ```
    /// use linkroute::Error;
    ///
    /// let error = Error::bad_gateway("cannot reach the bank").with_cause("connection refused");
    /// assert_eq!(format!("{error}"), "Bad Gateway");
    /// assert_eq!(format!("{error:#}"), "cannot reach the bank: connection refused");
    /// ```
    #[must_use]
    pub fn with_cause(mut self, cause: impl Into<BoxError>) -> Self {
        self.0.cause = Some(cause.into());
        self
    }

    /// Keeps a 5xx out of the log, for one that is expected and may come thousands of times.
    ///
    /// ```
    /// let error = linkroute::Error::service_unavailable("down for maintenance").without_log();
    /// ```
    #[must_use]
    pub fn without_log(mut self) -> Self {
        self.0.logged = true;
        self
    }

    /// The status of the response.
    #[must_use]
    pub fn status(&self) -> StatusCode {
        self.0.status
    }

    /// What the client may see: the message of a 4xx, and only the status's name for a 5xx.
    #[must_use]
    pub fn message(&self) -> &str {
        if self.0.status.is_server_error() || self.0.message.is_empty() {
            self.title()
        } else {
            &self.0.message
        }
    }

    /// What is wrong with each input. For a 5xx, the list is empty.
    #[must_use]
    pub fn fields(&self) -> &[FieldError] {
        if self.0.status.is_server_error() {
            &[]
        } else {
            &self.0.fields
        }
    }

    /// The underlying error, if there is one. Use `downcast_ref` to get it as its own type.
    ///
    /// ```
    /// use std::io;
    ///
    /// let error = linkroute::Error::from(io::Error::from(io::ErrorKind::TimedOut));
    /// let cause = error.cause().and_then(|cause| cause.downcast_ref::<io::Error>());
    /// assert_eq!(cause.unwrap().kind(), io::ErrorKind::TimedOut);
    /// ```
    #[must_use]
    pub fn cause(&self) -> Option<&(dyn StdError + Send + Sync + 'static)> {
        self.0.cause.as_deref()
    }

    /// Wraps it in a type that implements [`std::error::Error`], as `anyhow` requires.
    ///
    /// `Error` cannot implement that trait itself, because `?` could then not convert every other
    /// error into it. When `?` converts the wrapper back, all that the client would see returns,
    /// even from inside a box, an `anyhow::Error` or an `io::Error`.
    ///
    /// ```
    /// use linkroute::Error;
    ///
    /// let wrapped = std::io::Error::other(Error::forbidden("not your file").into_std());
    /// assert_eq!(Error::from(wrapped).status(), 403);
    /// ```
    #[must_use]
    pub fn into_std(self) -> impl StdError + Send + Sync + 'static {
        AsStd(Carried(self))
    }

    pub(in crate::core) fn bad_param(name: &str, reason: &str) -> Self {
        Self::bad_request(format!("path parameter `{name}`: {reason}")).with_field(name, reason)
    }

    pub(in crate::core) fn is_missing_middleware(&self) -> bool {
        self.cause()
            .is_some_and(<dyn StdError + Send + Sync>::is::<MissingMiddleware>)
    }

    pub(in crate::core) fn take_headers(&mut self) -> HeaderMap {
        std::mem::take(&mut self.0.headers)
    }

    /// What the client may see of an error that has been logged.
    pub(in crate::core) fn without_cause(&self) -> Self {
        self.copy_of_body().without_log()
    }

    /// A copy of the status, and of all that the body is made from.
    fn copy_of_body(&self) -> Self {
        let mut copy = Self::of(self.0.status, self.0.message.clone());
        copy.0.problem_type.clone_from(&self.0.problem_type);
        copy.0.members.clone_from(&self.0.members);
        copy.0.fields.clone_from(&self.0.fields);
        copy
    }

    /// True once for a 5xx, however many catchers pass it on.
    pub(in crate::core) fn claim_log(&mut self) -> bool {
        self.0.status.is_server_error() && !std::mem::replace(&mut self.0.logged, true)
    }

    fn title(&self) -> &'static str {
        self.0.status.canonical_reason().unwrap_or("Error")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // No client ever sees a start-up error, and its reader needs all of it.
        if f.alternate()
            || self
                .cause()
                .is_some_and(<dyn StdError + Send + Sync>::is::<StartError>)
        {
            fmt::Debug::fmt(self, f)
        } else {
            f.write_str(self.message())
        }
    }
}

/// Reads as prose, because this is what `main` prints when it returns an error.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.0.message.to_string();
        let first = self.cause().map(|cause| cause as &dyn StdError);
        for cause in std::iter::successors(first, |&cause| cause.source()) {
            let cause = cause.to_string();
            // Many errors print their source themselves.
            if !text.ends_with(&cause) {
                text += if text.is_empty() { "" } else { ": " };
                text += &cause;
            }
        }
        f.write_str(if text.is_empty() { self.title() } else { &text })
    }
}
