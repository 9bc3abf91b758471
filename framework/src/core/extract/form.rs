//! Extractors for URL-encoded input.

use http::StatusCode;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::json;
use super::media::{self, Media};
use super::raw::{buffer, none_without_a_body};
use crate::core::header::{FORM, JSON};
use crate::core::urlencoded;
use crate::{Description, FromRequest, Request, RequestContext, Result};

/// The query string.
///
/// It reads repeated keys, `tag[]=`, `filter[min]=`, blank optional fields and checkboxes. A
/// failure is a 400 that names the parameter.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct Search {
///     page: Option<u32>,
///     tag: Vec<String>,
/// }
///
/// #[get("/search")]
/// fn search(query: Query<Search>) -> String {
///     format!("page {} of {:?}", query.page.unwrap_or(1), query.tag)
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Query<T>(pub T);

impl<T: for<'de> Deserialize<'de> + Send> FromRequest for Query<T> {
    async fn from_request(request: &mut Request, _: &RequestContext) -> Result<Self> {
        urlencoded::from_str(request.uri().query().unwrap_or(""))
            .map(Self)
            .map_err(|error| error.into_error("query parameter", StatusCode::BAD_REQUEST))
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        if request.uri().query().is_none_or(str::is_empty) {
            return Ok(None);
        }
        Self::from_request(request, context).await.map(Some)
    }

    fn describe(description: &mut Description) {
        description.query::<T>();
        description.failure(StatusCode::BAD_REQUEST);
    }
}

/// A URL-encoded form body, read by the same rules as [`Query`].
///
/// Another content type is a 415, and the wrong shape a 422 that names the field.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct Signup {
///     email: String,
///     newsletter: bool,
/// }
///
/// #[post("/signup")]
/// fn signup(form: Form<Signup>) -> String {
///     format!("{}: {}", form.email, form.newsletter)
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Form<T>(pub T);

impl<T: DeserializeOwned> Form<T> {
    /// Reads fields that arrived some other way, already decoded.
    ///
    /// # Errors
    ///
    /// As the extractor's.
    pub fn from_fields<'a>(fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let pairs = fields
            .into_iter()
            .map(|(name, value)| (name.into(), value.into()));
        urlencoded::from_pairs(pairs)
            .map(Self)
            .map_err(|error| error.into_error("form field", StatusCode::UNPROCESSABLE_ENTITY))
    }
}

fn parse_form<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    // A raw line break is never form data; it is the end of the file that the body came from.
    urlencoded::from_str(media::as_text(body)?.trim_end_matches(['\r', '\n']))
        .map_err(|error| error.into_error("form field", StatusCode::UNPROCESSABLE_ENTITY))
}

impl<T: for<'de> Deserialize<'de> + Send> FromRequest for Form<T> {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        media::refuse_compressed(request.headers())?;
        let body = buffer(request, context).await?;
        let media = Media::of(request.headers());
        if !media.is_form() {
            return Err(media.unsupported("`application/x-www-form-urlencoded`"));
        }
        parse_form(media.utf8(&body)?).map(Self)
    }

    none_without_a_body!();

    fn describe(description: &mut Description) {
        description.body::<T>(FORM);
        json::describe_parsing(description);
    }
}

/// A body that is [`Json`](crate::Json) or a [`Form`], as its content type says.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct Comment {
///     text: String,
/// }
///
/// #[post("/comments")]
/// fn comment(Payload(comment): Payload<Comment>) -> Created<String> {
///     Created(comment.text)
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Payload<T>(pub T);

impl<T: for<'de> Deserialize<'de> + Send> FromRequest for Payload<T> {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        media::refuse_compressed(request.headers())?;
        let body = buffer(request, context).await?;
        match Media::of(request.headers()) {
            media if media.is_json() => json::parse(media.utf8(&body)?).map(Self),
            media if media.is_form() => parse_form(media.utf8(&body)?).map(Self),
            media => {
                Err(media.unsupported("`application/json` or `application/x-www-form-urlencoded`"))
            }
        }
    }

    none_without_a_body!();

    fn describe(description: &mut Description) {
        description.body::<T>(JSON);
        description.body::<T>(FORM);
        json::describe_parsing(description);
    }
}
