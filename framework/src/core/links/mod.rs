//! What `url!` runs: typed values in, an encoded path and query out.
#![allow(
    missing_docs,
    clippy::must_use_candidate,
    reason = "only generated code can name these"
)]

use std::fmt::{self, Display};
use std::marker::PhantomData;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::core::extract::FromParam;
use crate::core::registry::Scope;
use crate::core::routing::pattern::Segment;
use crate::core::urlencoded;

/// Builds a handler's URL, with its groups' prefixes, as a `Result<String, UrlError>`.
///
/// Name the handler by the module that defines it, then give each parameter, and `query` for the
/// handler's [`Query`](crate::Query). A missing, unknown or wrongly typed one does not compile. Values are
/// percent-encoded so that the handler reads back what went in; one that cannot make that trip,
/// such as `""` or `".."`, is a [`UrlError`]. Of several route attributes, the first counts.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/users/:id/notes/:title")]
/// fn note(id: u64, title: &str) -> String {
///     format!("{title} by {id}")
/// }
///
/// assert_eq!(url!(note, id = 7, title = "a/b").unwrap(), "/users/7/notes/a%2Fb");
/// ```
#[macro_export]
macro_rules! url {
    ($($input:tt)*) => {
        $crate::__private::url!($crate; $($input)*)
    };
}

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');
/// A pattern's own text keeps the punctuation that RFC 3986 allows in a segment.
const RESERVED_IN_FIXED: &AsciiSet = &RESERVED
    .remove(b':')
    .remove(b'@')
    .remove(b',')
    .remove(b'=')
    .remove(b'$');

/// A value that [`url!`](crate::url) cannot write so that the handler reads it back, such as an
/// empty parameter or `..`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UrlError {
    name: &'static str,
    reason: String,
}

impl Display for UrlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot put `{}` in a URL: {}", self.name, self.reason)
    }
}

impl std::error::Error for UrlError {}

/// What `url!` knows of a handler.
pub struct UrlTarget {
    pub name: &'static str,
    /// `None` when the handler has an error of its own.
    pub scope: Option<&'static Scope>,
    pub takes_query: bool,
}

/// One argument of `url!`, as text.
pub enum UrlPart {
    Param(Option<String>),
    Query(String),
    Refused(String),
}

/// # Errors
///
/// When a value would not reach the handler as it is.
pub fn build_url(
    target: &UrlTarget,
    parts: &[(&'static str, UrlPart)],
) -> Result<String, UrlError> {
    let mut query = "";
    for (name, part) in parts {
        match part {
            UrlPart::Refused(reason) => {
                return Err(UrlError {
                    name,
                    reason: reason.clone(),
                });
            }
            UrlPart::Query(text) => query = text,
            UrlPart::Param(_) => {}
        }
    }
    let mut url = String::new();
    let mut left_out = None;
    for segment in target.scope.map(Scope::full_pattern).unwrap_or_default() {
        let name = segment.name().unwrap_or("*");
        let value = parts.iter().find_map(|part| match part {
            (given, UrlPart::Param(value)) if *given == name => value.as_deref(),
            _ => None,
        });
        let refuse = |reason: String| Err(UrlError { name, reason });
        let encoded = match (segment, value, left_out) {
            (Segment::Fixed(text), ..) => utf8_percent_encode(text, RESERVED_IN_FIXED).to_string(),
            (_, None, _) if !segment.is_optional() => {
                return refuse("it is `None`, and the pattern requires it".into());
            }
            (_, None, _) => {
                left_out = Some(name);
                continue;
            }
            (_, Some(_), Some(earlier)) => {
                return refuse(format!("`{earlier}` before it is left out"));
            }
            (_, Some(""), _) => return refuse("it is empty".into()),
            (Segment::Param { suffix, .. }, Some(value), _) => encode(value) + &encode(suffix),
            (Segment::Wildcard { .. }, Some(value), _) => encode_wildcard(value),
        };
        if is_dots(&encoded) {
            return refuse(format!(
                "clients drop a `{encoded}` segment, even when it is escaped"
            ));
        }
        url.extend(["/", &encoded]);
    }
    let path = if url.is_empty() { "/".to_owned() } else { url };
    Ok(if query.is_empty() {
        path
    } else {
        format!("{path}?{query}")
    })
}

fn encode(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// Slashes stay slashes, unless that makes a segment that a client or the router would drop.
fn encode_wildcard(value: &str) -> String {
    if value
        .split('/')
        .any(|segment| segment.is_empty() || is_dots(segment))
    {
        return encode(value);
    }
    value.split('/').map(encode).collect::<Vec<_>>().join("/")
}

fn is_dots(segment: &str) -> bool {
    matches!(segment, "." | "..")
}

/// A value that may stand for a parameter of type `T`.
#[diagnostic::on_unimplemented(
    message = "this parameter is a `{T}` in the handler, but `url!` was given `{Self}`",
    label = "expected `{T}`",
    note = "the type also needs `Display`, to be written into the URL"
)]
pub trait UrlValue<T>: Display {}

#[diagnostic::do_not_recommend]
impl<T: Display> UrlValue<T> for T {}
#[diagnostic::do_not_recommend]
impl<T: Display> UrlValue<T> for &T {}
#[diagnostic::do_not_recommend]
impl UrlValue<String> for &str {}

/// A value that may stand for an optional parameter of type `T`.
#[diagnostic::on_unimplemented(
    message = "this parameter is an `Option<{T}>` in the handler, but `url!` was given `{Self}`",
    label = "expected `{T}` or `Option<{T}>`"
)]
pub trait OptionalUrlValue<T, Form> {
    fn text(&self) -> Option<String>;
}

#[diagnostic::do_not_recommend]
impl<T, V: UrlValue<T>> OptionalUrlValue<T, ()> for V {
    fn text(&self) -> Option<String> {
        Some(self.to_string())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Display> OptionalUrlValue<T, Option<()>> for Option<T> {
    fn text(&self) -> Option<String> {
        self.as_ref().map(T::to_string)
    }
}

/// A parameter that the handler binds.
pub struct ParamSlot<T>(pub PhantomData<T>);

impl<T: FromParam> ParamSlot<T> {
    pub fn fill<V: UrlValue<T>>(self, value: &V) -> UrlPart {
        checked::<T>(Some(value.to_string()))
    }
}

/// An optional parameter that the handler binds.
pub struct OptionalSlot<T>(pub PhantomData<T>);

impl<T: FromParam> OptionalSlot<T> {
    pub fn fill<Form, V: OptionalUrlValue<T, Form>>(self, value: &V) -> UrlPart {
        checked::<T>(value.text())
    }
}

fn checked<T: FromParam>(text: Option<String>) -> UrlPart {
    match text.as_deref().map(T::from_param) {
        Some(Err(reason)) => UrlPart::Refused(reason),
        _ => UrlPart::Param(text),
    }
}

/// A group's parameter that the handler does not bind, so that its type is unknown.
pub struct UntypedSlot;

impl UntypedSlot {
    pub fn fill(self, value: &impl Display) -> UrlPart {
        UrlPart::Param(Some(value.to_string()))
    }
}

/// Takes anything, for a mistake that another error already reports.
pub struct AnySlot;

impl AnySlot {
    pub fn fill<V>(self, _: &V) -> UrlPart {
        UrlPart::Refused("the handler takes no such argument".into())
    }
}

/// The handler's `Query<T>`.
pub struct QuerySlot<T>(pub PhantomData<T>);

impl<T> QuerySlot<T> {
    pub fn fill(self, value: &T) -> UrlPart
    where
        T: Serialize + DeserializeOwned,
    {
        let round_trip = || -> Result<UrlPart, crate::core::error::BoxError> {
            let text = urlencoded::to_string(value)?;
            let back = serde_json::to_value(urlencoded::from_str::<T>(&text)?)?;
            if back != serde_json::to_value(value)? {
                return Err(format!("the handler would read it as {back}").into());
            }
            Ok(UrlPart::Query(text))
        };
        round_trip().unwrap_or_else(|error| UrlPart::Refused(error.to_string()))
    }
}
