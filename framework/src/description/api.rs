//! The part of a description that says what goes over the wire.

use std::any::type_name;

use http::StatusCode;

use super::Description;

/// Types are named, not bound by a schema trait, so describing never limits what compiles.
#[derive(Clone, Debug)]
#[allow(dead_code, reason = "only the API description reads the details")]
pub(crate) enum Fact {
    Query {
        shape: &'static str,
        required: bool,
    },
    Body {
        media: &'static str,
        shape: &'static str,
        required: bool,
    },
    /// A status of `None` is chosen at run time.
    Response {
        status: Option<StatusCode>,
        content: Option<(&'static str, &'static str)>,
    },
    /// An [`Error`](crate::Error), rendered by the catchers.
    Failure(Option<StatusCode>),
    Header {
        name: String,
        required: bool,
    },
    ResponseHeader {
        status: StatusCode,
        name: String,
    },
    Security {
        scheme: Scheme,
        required: bool,
    },
}

/// Where a request carries its credentials.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scheme {
    Basic,
    Bearer,
    Header(String),
    Cookie(String),
}

impl Fact {
    pub(crate) fn optional(mut self) -> Self {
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

impl Description {
    /// Reads the query string as a `T`.
    pub fn query<T: ?Sized>(&mut self) {
        self.facts.push(Fact::Query {
            shape: type_name::<T>(),
            required: true,
        });
    }

    /// Reads a body of this media type as a `T`.
    pub fn body<T: ?Sized>(&mut self, media: &'static str) {
        self.facts.push(Fact::Body {
            media,
            shape: type_name::<T>(),
            required: true,
        });
    }

    /// Can answer with this status, and a `T` in this media type.
    pub fn response<T: ?Sized>(&mut self, status: StatusCode, media: &'static str) {
        let content = Some((media, type_name::<T>()));
        self.facts.push(Fact::Response {
            status: Some(status),
            content,
        });
    }

    /// Can answer with this status and no body.
    pub fn empty_response(&mut self, status: StatusCode) {
        self.facts.push(Fact::Response {
            status: Some(status),
            content: None,
        });
    }

    /// Can fail with an [`Error`](crate::Error) of this status.
    pub fn failure(&mut self, status: StatusCode) {
        self.facts.push(Fact::Failure(Some(status)));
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
        self.security(Scheme::Basic);
    }

    /// Takes a token from `Authorization: Bearer`.
    pub fn bearer_auth(&mut self) {
        self.security(Scheme::Bearer);
    }

    /// Takes a key from this header, which is `Authorization` for a scheme such as `Token`.
    pub fn header_auth(&mut self, name: impl AsRef<str>) {
        self.security(Scheme::Header(name.as_ref().to_ascii_lowercase()));
    }

    /// Takes a key from this cookie.
    pub fn cookie_auth(&mut self, name: impl AsRef<str>) {
        self.security(Scheme::Cookie(name.as_ref().to_owned()));
    }

    fn security(&mut self, scheme: Scheme) {
        self.facts.push(Fact::Security {
            scheme,
            required: true,
        });
    }

    pub(crate) fn any_failure(&mut self) {
        self.facts.push(Fact::Failure(None));
    }

    pub(crate) fn include_with_status(&mut self, describe: fn(&mut Self), status: StatusCode) {
        self.include_replacing_ok(describe, Some(status));
    }

    pub(crate) fn include_with_any_status(&mut self, describe: fn(&mut Self)) {
        self.include_replacing_ok(describe, None);
    }

    /// The `Err` of a `Result`, whose bare text is sent as an `Error` and not as it is.
    pub(crate) fn include_as_error(&mut self, describe: fn(&mut Self)) {
        let start = self.facts.len();
        describe(self);
        for fact in &mut self.facts[start..] {
            if let Fact::Response {
                status: Some(StatusCode::OK),
                content: None | Some((crate::response::TEXT, _)),
            } = fact
            {
                *fact = Fact::Failure(Some(StatusCode::INTERNAL_SERVER_ERROR));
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
            }
        }
    }
}
