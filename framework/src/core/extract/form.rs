//! Extractors for URL-encoded input.

use http::StatusCode;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::json;
use super::media::{self, Media};
use super::raw::{buffer, none_without_a_body};
use crate::core::header::FORM;
use crate::core::urlencoded::{self, FormError, FormValue, Input};
use crate::{Description, Error, FromRequest, Request, RequestContext, Result};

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
        urlencoded::read(Input::Query(request.uri().query().unwrap_or("")))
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
        let fields = fields.into_iter();
        Self::from_values(fields.map(|(name, text)| (name, FormValue::Text(text))))
    }

    /// As [`from_fields`](Self::from_fields), for fields that are not all plain text.
    ///
    /// # Errors
    ///
    /// As the extractor's.
    ///
    /// ```
    /// use linkroute::Form;
    /// use linkroute::extend::FormValue;
    ///
    /// #[derive(serde::Deserialize)]
    /// struct Post {
    ///     tags: Vec<String>,
    /// }
    ///
    /// let post = Form::<Post>::from_values([("tags", FormValue::Json(r#"["a", "b"]"#))]).unwrap();
    /// assert_eq!(post.tags, ["a", "b"]);
    /// ```
    pub fn from_values<'a>(
        fields: impl IntoIterator<Item = (&'a str, FormValue<'a>)>,
    ) -> Result<Self> {
        let fields: Vec<_> = fields.into_iter().collect();
        urlencoded::read(Input::Fields(&fields))
            .map(Self)
            .map_err(form_error)
    }

    /// Reads a form that a script has turned into JSON. Its strings follow the rules of forms, and
    /// its other values those of JSON.
    ///
    /// # Errors
    ///
    /// As those of [`Json`](crate::Json).
    ///
    /// ```
    /// use linkroute::Form;
    ///
    /// #[derive(serde::Deserialize)]
    /// struct Signup {
    ///     age: u8,
    ///     newsletter: bool,
    /// }
    ///
    /// let signup = Form::<Signup>::from_json(r#"{"age": "30"}"#).unwrap();
    /// assert_eq!((signup.age, signup.newsletter), (30, false));
    /// ```
    pub fn from_json(json: &str) -> Result<Self> {
        let fields = json::parse(json.as_bytes())?;
        urlencoded::read(Input::Json(&fields))
            .map(Self)
            .map_err(FormError::into_json_error)
    }
}

fn form_error(error: FormError) -> Error {
    error.into_error("form field", StatusCode::UNPROCESSABLE_ENTITY)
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
        let form = media.form(&body)?;
        // A raw line break is never form data; it is the end of the file that the body came from.
        let form = if form.ends_with(['\r', '\n']) {
            form.trim_ascii_end()
        } else {
            &form
        };
        urlencoded::read(Input::Form(form))
            .map(Self)
            .map_err(form_error)
    }

    none_without_a_body!();

    fn describe(description: &mut Description) {
        description.body::<T>(FORM);
        json::describe_parsing(description);
    }
}
