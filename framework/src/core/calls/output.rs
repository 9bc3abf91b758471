//! The responses that a call can decode.

use std::borrow::Cow;

use http::{HeaderMap, StatusCode};
use serde::de::DeserializeOwned;

use crate::core::error::BoxError;
use crate::core::urlencoded::{self, Input};
use crate::{
    Accepted, AlreadyReported, Bytes, Created, Form, Html, ImUsed, Json, MultiStatus, NoContent,
    NonAuthoritativeInformation, PartialContent, ResetContent, Response,
};

/// A response whose success a call knows. The success of any other is a plain [`Response`].
///
/// ```
/// use linkroute::calls::{CallOutput, Decode};
/// use linkroute::prelude::*;
///
/// struct Count(u64);
///
/// impl CallOutput for Count {
///     type Success = Self;
/// }
///
/// impl Decode for Count {
///     type Value = u64;
///
///     fn decode(response: Response, limit: usize) -> Result<u64, Box<dyn std::error::Error + Send + Sync>> {
///         Ok(String::decode(response, limit)?.parse()?)
///     }
/// }
/// ```
pub trait CallOutput {
    /// The response that implements [`Decode`]: `Self`, or `R::Success` for a wrapper around `R`.
    type Success: CallOutput;

    /// Whether the body is decoded while it arrives. A client asks this of the `Success`.
    const IS_STREAM: bool = false;
}

/// Reads the value that this response was made from. [`CallOutput`] has an example.
#[diagnostic::on_unimplemented(
    message = "a call cannot read `{Self}`; add `#[derive(serde::Deserialize)]` to the type inside",
    label = "the handler only writes this type, but a call has to read it",
    note = "the type must own its data, so a `&str` in it has to be a `String`",
    note = "a response of your own needs `linkroute::calls::Decode`"
)]
pub trait Decode {
    /// What the caller gets.
    type Value;

    /// Decodes a 2xx. The client has read the whole body, so [`Body::as_bytes`](crate::Body::as_bytes) has it.
    ///
    /// For a [stream](CallOutput::IS_STREAM) the body is still arriving, and `limit` is the most bytes
    /// that one item may have.
    ///
    /// # Errors
    ///
    /// If the body is not what this response sends.
    fn decode(response: Response, limit: usize) -> Result<Self::Value, BoxError>;
}

macro_rules! outputs {
    ($($success:ty: $([$($generics:tt)*] $response:ty),*;)*) => {$($(
        impl<$($generics)*> CallOutput for $response {
            type Success = $success;
        }
    )*)*};
}

outputs! {
    Self: [T] Json<T>, [T] Form<T>;
    String: [] String, [] &str, [] Cow<'_, str>, [T] Html<T>;
    Bytes: [] Bytes, [] Vec<u8>, [] &[u8], [const N: usize] &[u8; N], [] Cow<'_, [u8]>, [] crate::Body;
    (): [] (), [] StatusCode, [] NoContent, [] ResetContent, [] HeaderMap, [K, V, const N: usize] [(K, V); N];
    Response: [B] Response<B>;
    R::Success:
        [R: CallOutput] Option<R>,
        [R: CallOutput, E] Result<R, E>,
        [H, R: CallOutput] (H, R),
        [H, R: CallOutput] (StatusCode, H, R),
        [R: CallOutput] Created<R>,
        [R: CallOutput] Accepted<R>,
        [R: CallOutput] NonAuthoritativeInformation<R>,
        [R: CallOutput] PartialContent<R>,
        [R: CallOutput] MultiStatus<R>,
        [R: CallOutput] AlreadyReported<R>,
        [R: CallOutput] ImUsed<R>;
}

fn content(response: &Response) -> Result<&[u8], BoxError> {
    let bytes = response.body().as_bytes();
    Ok(bytes.ok_or("the client has not read the body")?)
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode for Json<T> {
    type Value = T;

    fn decode(response: Response, _: usize) -> Result<T, BoxError> {
        let json = content(&response)?;
        serde_json::from_slice(json).map_err(|error| {
            // Tracking the path slows every parse, so it is found by parsing again.
            let again = &mut serde_json::Deserializer::from_slice(json);
            match serde_path_to_error::deserialize::<_, T>(again) {
                Err(tracked) if tracked.path().iter().next().is_some() => {
                    format!("JSON field `{}`: {error}", tracked.path()).into()
                }
                _ => error.into(),
            }
        })
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Decode for Form<T> {
    type Value = T;

    fn decode(response: Response, _: usize) -> Result<T, BoxError> {
        let form = str::from_utf8(content(&response)?)?;
        Ok(urlencoded::read(Input::Form(form))?)
    }
}

#[diagnostic::do_not_recommend]
impl Decode for String {
    type Value = Self;

    fn decode(response: Response, _: usize) -> Result<Self, BoxError> {
        Ok(str::from_utf8(content(&response)?)?.to_owned())
    }
}

#[diagnostic::do_not_recommend]
impl Decode for Bytes {
    type Value = Self;

    fn decode(response: Response, _: usize) -> Result<Self, BoxError> {
        content(&response).map(Self::copy_from_slice)
    }
}

#[diagnostic::do_not_recommend]
impl Decode for () {
    type Value = ();

    fn decode(_: Response, _: usize) -> Result<(), BoxError> {
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl Decode for Response {
    type Value = Self;

    fn decode(response: Response, _: usize) -> Result<Self, BoxError> {
        Ok(response)
    }
}
