//! The extractors that a call can fill.

use http::HeaderValue;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::core::error::BoxError;
use crate::core::header::{BINARY, FORM, JSON, TEXT};
use crate::core::links::check_same;
use crate::core::urlencoded::{self, Input};
use crate::{Body, Bytes, Form, Json, Query, Submitted, Text};

/// An extractor that `body =` or `query =` fills.
///
/// ```
/// use linkroute::calls::{CallInput, Encode, Encoded, InBody};
/// use linkroute::prelude::*;
///
/// struct Lines(Vec<String>);
///
/// impl CallInput for Lines {
///     type Place = InBody;
///     type Inner = Self;
/// }
///
/// impl Encode for Lines {
///     type Value = Vec<String>;
///
///     fn encode(lines: &Vec<String>) -> Result<Encoded, Box<dyn std::error::Error + Send + Sync>> {
///         Ok(Encoded::body(HeaderValue::from_static("text/plain"), lines.join("\n")))
///     }
/// }
/// ```
pub trait CallInput {
    /// [`InBody`] or [`InQuery`], or an `Option` of one if a call may leave it out.
    type Place;

    /// The extractor that implements [`Encode`]: `Self`, or `E::Inner` for a wrapper around `E`.
    type Inner;
}

/// The [place](CallInput::Place) of what `body =` gives.
#[derive(Debug)]
pub enum InBody {}

/// The [place](CallInput::Place) of what `query =` gives.
#[derive(Debug)]
pub enum InQuery {}

/// Writes a value as this extractor reads it. [`CallInput`] has an example.
#[diagnostic::on_unimplemented(
    message = "a call cannot send `{Self}`; add `#[derive(serde::Serialize)]` to the type inside",
    label = "the handler only reads this type, but a call has to write it",
    note = "an extractor of your own needs `linkroute::calls::Encode`"
)]
pub trait Encode {
    /// What the call is given.
    type Value: ?Sized;

    /// Makes the body or the query string.
    ///
    /// # Errors
    ///
    /// If the format cannot hold the value.
    fn encode(value: &Self::Value) -> Result<Encoded, BoxError>;
}

/// A body or a query string, as [`Encode`] makes it.
#[derive(Debug)]
pub struct Encoded(pub(super) Content);

#[derive(Debug)]
pub(super) enum Content {
    Body(HeaderValue, Body),
    Query(String),
}

impl Encoded {
    /// A body, with its content type.
    pub fn body(content_type: HeaderValue, body: impl Into<Body>) -> Self {
        Self(Content::Body(content_type, body.into()))
    }

    /// A query string, already percent-encoded and without the `?`.
    #[must_use]
    pub fn query(text: String) -> Self {
        Self(Content::Query(text))
    }
}

impl<E: CallInput> CallInput for Option<E> {
    type Place = Option<E::Place>;
    type Inner = E::Inner;
}

impl<E: CallInput> CallInput for crate::Result<E> {
    type Place = E::Place;
    type Inner = E::Inner;
}

impl<E: CallInput> CallInput for Submitted<E> {
    type Place = E::Place;
    type Inner = E::Inner;
}

macro_rules! inputs {
    ($($extractor:ident $(<$value:ident>)?: $place:ty,)*) => {$(
        impl$(<$value>)? CallInput for $extractor$(<$value>)? {
            type Place = $place;
            type Inner = Self;
        }
    )*};
}

// The raw ones accept an empty body, so a call may leave it out.
inputs! {
    Json<T>: InBody,
    Form<T>: InBody,
    Query<T>: InQuery,
    Text: Option<InBody>,
    Bytes: Option<InBody>,
}

impl CallInput for Body {
    type Place = Option<InBody>;
    type Inner = Bytes;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize> Encode for Json<T> {
    type Value = T;

    fn encode(value: &T) -> Result<Encoded, BoxError> {
        Ok(Encoded::body(
            HeaderValue::from_static(JSON),
            serde_json::to_vec(value)?,
        ))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned> Encode for Form<T> {
    type Value = T;

    fn encode(value: &T) -> Result<Encoded, BoxError> {
        let text = urlencoded::to_string(value)?;
        if let Some(field) = changed_field(value, &text) {
            return Err(format!(
                "the handler would read another value for `{field}`, which a form cannot express"
            )
            .into());
        }
        Ok(Encoded::body(HeaderValue::from_static(FORM), text))
    }
}

/// A field that `form` does not carry intact, such as an empty list whose default is not empty.
///
/// The measure is what JSON would deliver, since a type may tidy its values as it reads them. A form
/// that cannot be read is the handler's to refuse.
fn changed_field<T: Serialize + DeserializeOwned>(value: &T, form: &str) -> Option<String> {
    let json = |value: &T| serde_json::to_value(value).ok();
    let meant = json(&serde_json::from_value(json(value)?).ok()?)?;
    let read = json(&urlencoded::read(urlencoded::Input::Form(form)).ok()?)?;
    let mut fields = meant.as_object()?.iter();
    let (name, _) = fields.find(|(name, value)| !is_same(value, &read[name]))?;
    Some(name.clone())
}

/// Lists are compared by their length, because a set does not keep its order.
fn is_same(meant: &serde_json::Value, read: &serde_json::Value) -> bool {
    use serde_json::Value::{Array, Object};
    match (meant, read) {
        (Array(meant), Array(read)) => meant.len() == read.len(),
        (Object(meant), Object(_)) => meant
            .iter()
            .all(|(name, value)| is_same(value, &read[name])),
        _ => meant == read,
    }
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned> Encode for Query<T> {
    type Value = T;

    fn encode(value: &T) -> Result<Encoded, BoxError> {
        let text = urlencoded::to_string(value)?;
        // A query that the handler refuses is sent, since that refusal may be what a test is after.
        if let Ok(read) = urlencoded::read(Input::Query(&text)) {
            check_same(value, &read)?;
        }
        Ok(Encoded::query(text))
    }
}

#[diagnostic::do_not_recommend]
impl Encode for Text {
    type Value = str;

    fn encode(text: &str) -> Result<Encoded, BoxError> {
        Ok(Encoded::body(
            HeaderValue::from_static(TEXT),
            text.to_owned(),
        ))
    }
}

#[diagnostic::do_not_recommend]
impl Encode for Bytes {
    type Value = [u8];

    fn encode(bytes: &[u8]) -> Result<Encoded, BoxError> {
        Ok(Encoded::body(
            HeaderValue::from_static(BINARY),
            bytes.to_vec(),
        ))
    }
}
