use std::fmt;

use http::StatusCode;
use serde::de::{Expected, Unexpected};

use crate::Error;

#[derive(Debug)]
pub(in crate::core) struct FormError(Box<Inner>);

#[derive(Debug)]
struct Inner {
    /// Innermost first.
    path: Vec<String>,
    message: String,
    malformed: bool,
    retry: Option<Retry>,
}

/// What a failed pass has learnt about the target type, which serde tells no other way.
#[derive(Debug, PartialEq)]
pub(super) enum Retry {
    /// This field has no default. It may be a checkbox or a list, which browsers leave out.
    Missing {
        field: &'static str,
        owner: Option<&'static str>,
    },
    /// Behind `flatten` or `untagged`, this text was wanted as something other than a string.
    NotAString(String),
}

impl FormError {
    pub(super) fn new(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Inner {
            path: Vec::new(),
            message,
            malformed: false,
            retry: None,
        }))
    }

    pub(super) fn malformed(key: &str, message: impl Into<String>) -> Self {
        let mut error = Self::new(message).inside(key);
        error.0.malformed = true;
        error
    }

    pub(super) fn inside(mut self, key: impl fmt::Display) -> Self {
        self.0.path.push(key.to_string());
        self
    }

    pub(super) fn in_struct(mut self, name: &'static str) -> Self {
        if let Some(Retry::Missing { owner, .. }) = &mut self.0.retry {
            owner.get_or_insert(name);
        }
        self
    }

    pub(super) fn take_retry(&mut self) -> Option<Retry> {
        self.0.retry.take()
    }

    /// `noun` is what the client would call a key; `wrong_shape` is the status for valid syntax.
    pub(in crate::core) fn into_error(self, noun: &str, wrong_shape: StatusCode) -> Error {
        let Inner {
            mut path,
            message,
            malformed,
            ..
        } = *self.0;
        let status = if malformed {
            StatusCode::BAD_REQUEST
        } else {
            wrong_shape
        };
        let Some(mut field) = path.pop() else {
            return Error::new(status, format!("{noun}s: {message}"));
        };
        field.extend(path.iter().rev().flat_map(|key| ["[", key, "]"]));
        Error::new(status, format!("{noun} `{field}`: {message}")).with_field(field, message)
    }
}

impl serde::de::Error for FormError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        let mut error = Self::new("is required").inside(field);
        error.0.retry = Some(Retry::Missing { field, owner: None });
        error
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let mut error = Self::new(format!("expected {expected}, found {found}"));
        if let Unexpected::Str(text) = found {
            error.0.retry = Some(Retry::NotAString(text.to_owned()));
        }
        error
    }
}

impl fmt::Display for FormError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for FormError {}
