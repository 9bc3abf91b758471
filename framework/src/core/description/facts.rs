//! The part of a description that says what is in requests and responses.

use std::any::type_name;

use http::StatusCode;

use super::Description;
use crate::core::header::TEXT;

/// Something that a route reads from a request or puts in a response, as declared in a
/// [`Description`].
///
/// Each `type_name` comes from [`std::any::type_name`]. A fact has only the name of a type, so that
/// describing the type does not require it to implement a schema trait.
///
/// ```
/// use linkroute::extend::Fact;
/// use linkroute::prelude::*;
///
/// #[delete("/cache")]
/// fn clear_cache() -> NoContent {
///     NoContent
/// }
///
/// let routes = app!(self).routes();
/// let mut statuses = routes.iter().flat_map(|route| route.facts()).filter_map(|fact| match fact {
///     Fact::Response { status, .. } => *status,
///     _ => None,
/// });
/// assert_eq!(statuses.next(), Some(StatusCode::NO_CONTENT));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Fact {
    /// Reads the query string.
    #[non_exhaustive]
    Query {
        /// The type that it is read into.
        type_name: &'static str,
        /// Whether it is read even when it is absent.
        required: bool,
    },
    /// Reads the body.
    #[non_exhaustive]
    Body {
        /// Its media type.
        media: &'static str,
        /// The type that it is read into.
        type_name: &'static str,
        /// Whether a request without it fails.
        required: bool,
    },
    /// Reads a request header.
    #[non_exhaustive]
    Header {
        /// Its name, in lower case.
        name: String,
        /// Whether a request without it fails.
        required: bool,
    },
    /// Reads credentials.
    #[non_exhaustive]
    Security {
        /// Where they are.
        credentials: Credentials,
        /// The OAuth scopes that they must grant.
        scopes: Vec<String>,
        /// Whether a request without them fails.
        required: bool,
    },
    /// Can give a response.
    #[non_exhaustive]
    Response {
        /// Its status, or `None` if that is chosen at run time.
        status: Option<StatusCode>,
        /// The media type and the type name of its body, if it has one. A body of which
        /// nothing is known is `*/*`, with an empty name.
        content: Option<(&'static str, &'static str)>,
        /// Whether it is the `Err` of a `Result`. Unlike a `Failure`, no catcher sees it.
        is_error: bool,
        /// Whether the body is a stream of values of that type, and not one value.
        is_stream: bool,
    },
    /// Can fail with an [`Error`](crate::Error), which goes to the catchers.
    #[non_exhaustive]
    Failure {
        /// Its status, or `None` if that is chosen at run time.
        status: Option<StatusCode>,
        /// Its [type](crate::Error::with_type), if that is declared.
        problem_type: Option<&'static str>,
    },
    /// Can send a header with the responses and failures of one status.
    #[non_exhaustive]
    ResponseHeader {
        /// That status.
        status: StatusCode,
        /// The header's name, in lower case.
        name: String,
    },
}

/// Where a request carries its credentials, in a [`Fact::Security`].
///
/// ```
/// use linkroute::Description;
/// use linkroute::extend::{Credentials, Fact};
///
/// let mut description = Description::default();
/// description.header_auth("X-Api-Key");
///
/// let [Fact::Security { credentials, .. }] = description.facts() else { panic!() };
/// assert_eq!(*credentials, Credentials::Header("x-api-key".into()));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Credentials {
    /// In `Authorization: Basic`.
    Basic,
    /// In `Authorization: Bearer`.
    Bearer,
    /// In the header of this name.
    Header(String),
    /// In the cookie of this name.
    Cookie(String),
}

impl Fact {
    pub(in crate::core) fn failure(status: Option<StatusCode>) -> Self {
        Self::Failure {
            status,
            problem_type: None,
        }
    }

    /// A 428 means that something was left out, so an optional extractor never gives it.
    pub(super) fn demands_precondition(&self) -> bool {
        matches!(
            self,
            Self::Failure {
                status: Some(StatusCode::PRECONDITION_REQUIRED),
                ..
            }
        )
    }

    pub(in crate::core) fn optional(mut self) -> Self {
        if let Self::Query { required, .. }
        | Self::Body { required, .. }
        | Self::Header { required, .. }
        | Self::Security { required, .. } = &mut self
        {
            *required = false;
        }
        self
    }
}

/// What is in requests and responses.
impl Description {
    /// All that has been declared with the methods below.
    #[must_use]
    pub fn facts(&self) -> &[Fact] {
        &self.facts
    }

    /// Reads the query string as a `T`.
    pub fn query<T: ?Sized>(&mut self) {
        self.facts.push(Fact::Query {
            type_name: type_name::<T>(),
            required: true,
        });
    }

    /// Reads a body of this media type as a `T`.
    pub fn body<T: ?Sized>(&mut self, media: &'static str) {
        self.facts.push(Fact::Body {
            media,
            type_name: type_name::<T>(),
            required: true,
        });
    }

    /// Can answer with this status, and a `T` in this media type.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct Csv(String);
    ///
    /// impl IntoResponse for Csv {
    ///     fn into_response(self) -> Response {
    ///         ([("content-type", "text/csv")], self.0).into_response()
    ///     }
    ///
    ///     fn describe(description: &mut Description) {
    ///         description.response::<String>(StatusCode::OK, "text/csv");
    ///     }
    /// }
    /// ```
    pub fn response<T: ?Sized>(&mut self, status: StatusCode, media: &'static str) {
        let content = Some((media, type_name::<T>()));
        self.facts.push(Fact::Response {
            status: Some(status),
            content,
            is_error: false,
            is_stream: false,
        });
    }

    /// Can answer with this status, and a stream of `T`s as JSON in this media type.
    pub fn stream<T: ?Sized>(&mut self, status: StatusCode, media: &'static str) {
        self.facts.push(Fact::Response {
            status: Some(status),
            content: Some((media, type_name::<T>())),
            is_error: false,
            is_stream: true,
        });
    }

    /// Can answer with this status and no body.
    pub fn empty_response(&mut self, status: StatusCode) {
        self.facts.push(Fact::Response {
            status: Some(status),
            content: None,
            is_error: false,
            is_stream: false,
        });
    }

    /// Can fail with an [`Error`](crate::Error) of this status.
    pub fn failure(&mut self, status: StatusCode) {
        self.facts.push(Fact::failure(Some(status)));
    }

    /// Can fail with an [`Error`](crate::Error) of this status and [type](crate::Error::with_type).
    pub fn typed_failure(&mut self, status: StatusCode, uri: &'static str) {
        self.facts.push(Fact::Failure {
            status: Some(status),
            problem_type: Some(uri),
        });
    }

    /// Reads this request header, and fails without it.
    pub fn header(&mut self, name: impl AsRef<str>) {
        self.facts.push(Fact::Header {
            name: name.as_ref().to_ascii_lowercase(),
            required: true,
        });
    }

    /// Reads this request header if it is there.
    pub fn optional_header(&mut self, name: impl AsRef<str>) {
        self.facts.push(Fact::Header {
            name: name.as_ref().to_ascii_lowercase(),
            required: false,
        });
    }

    /// Responses and failures of this status can carry this header.
    pub fn response_header(&mut self, status: StatusCode, name: impl AsRef<str>) {
        let name = name.as_ref().to_ascii_lowercase();
        self.facts.push(Fact::ResponseHeader { status, name });
    }

    /// Takes credentials from `Authorization: Basic`. Declare the 401 with [`failure`](Self::failure).
    pub fn basic_auth(&mut self) {
        self.security(Credentials::Basic);
    }

    /// Takes a token from `Authorization: Bearer`.
    pub fn bearer_auth(&mut self) {
        self.security(Credentials::Bearer);
    }

    /// Takes a token from `Authorization: Bearer` that must grant all of these OAuth scopes.
    pub fn bearer_auth_with_scopes(&mut self, scopes: impl IntoIterator<Item: Into<String>>) {
        self.facts.push(Fact::Security {
            credentials: Credentials::Bearer,
            scopes: scopes.into_iter().map(Into::into).collect(),
            required: true,
        });
    }

    /// Takes a key from this header, which is `Authorization` for a scheme such as `Token`.
    pub fn header_auth(&mut self, name: impl AsRef<str>) {
        self.security(Credentials::Header(name.as_ref().to_ascii_lowercase()));
    }

    /// Takes a key from this cookie.
    pub fn cookie_auth(&mut self, name: impl AsRef<str>) {
        self.security(Credentials::Cookie(name.as_ref().to_owned()));
    }

    fn security(&mut self, credentials: Credentials) {
        self.facts.push(Fact::Security {
            credentials,
            scopes: Vec::new(),
            required: true,
        });
    }

    pub(in crate::core) fn any_failure(&mut self) {
        self.facts.push(Fact::failure(None));
    }

    pub(in crate::core) fn include_with_status(
        &mut self,
        describe: fn(&mut Self),
        status: StatusCode,
    ) {
        self.include_replacing_ok(describe, Some(status));
    }

    pub(in crate::core) fn include_with_any_status(&mut self, describe: fn(&mut Self)) {
        self.include_replacing_ok(describe, None);
    }

    /// The `Err` of a `Result`, whose bare text is sent as an `Error` and not as it is.
    pub(in crate::core) fn include_as_error(&mut self, describe: fn(&mut Self)) {
        let start = self.facts.len();
        describe(self);
        let is_answer = |fact: &Fact| matches!(fact, Fact::Response { .. } | Fact::Failure { .. });
        if !self.facts[start..].iter().any(is_answer) {
            self.facts.push(Fact::Response {
                status: None,
                content: Some(("*/*", "")),
                is_error: true,
                is_stream: false,
            });
        }
        for fact in &mut self.facts[start..] {
            match fact {
                Fact::Response {
                    status: Some(StatusCode::OK),
                    content: None | Some((TEXT, _)),
                    ..
                } => {
                    let status = Some(StatusCode::INTERNAL_SERVER_ERROR);
                    *fact = Fact::failure(status);
                }
                Fact::Response {
                    status, is_error, ..
                } => {
                    if *status == Some(StatusCode::OK) {
                        *status = Some(StatusCode::INTERNAL_SERVER_ERROR);
                    }
                    *is_error = true;
                }
                _ => {}
            }
        }
    }

    fn include_replacing_ok(&mut self, describe: fn(&mut Self), replacement: Option<StatusCode>) {
        let start = self.facts.len();
        describe(self);
        for fact in &mut self.facts[start..] {
            if let Fact::Response {
                status: status @ Some(StatusCode::OK),
                ..
            } = fact
            {
                *status = replacement;
            } else if let Fact::ResponseHeader {
                status: status @ StatusCode::OK,
                ..
            } = fact
            {
                *status = replacement.unwrap_or(StatusCode::OK);
            }
        }
    }
}
