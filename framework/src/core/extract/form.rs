//! Query strings and URL-encoded forms.

use http::{HeaderValue, StatusCode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::media::{self, Media};
use super::raw::{buffer, none_without_a_body};
use super::{form_faults, json};
use crate::core::header::FORM;
use crate::core::response::with_content_type;
use crate::core::urlencoded::{self, BrokenRule, FormValue, Input};
use crate::{
    Description, Error, FromRequest, IntoResponse, Request, RequestContext, Response, Result,
};

/// The query string.
///
/// It reads repeated keys, `tag[]=`, `filter[min]=`, blank optional fields and checkboxes. A
/// failure is a 400 that lists each faulty parameter.
///
/// One input may have up to 10,000 values, 1,000 names in a group, and 8 levels of brackets. The
/// values in JSON that is read as a struct or list count too, as do those of Inertia's JSON. A
/// `CommaSeparated` may have 10,000 items.
///
/// An untagged enum gets the first variant that can read the input, and a flattened `Option` is
/// `None` when none of its fields was filled in. A value is never dropped because its variant or
/// `Option` failed, so `lat=north` is an error.
///
/// serde hides the types of such fields, so reading them takes a limited number of passes. That
/// allows lists of at least 100 rows of 20 fields, and past it the error says what to change. A
/// float there has the range of an `f32`. serde cannot read `u128` or `i128` behind `flatten`, or
/// one name as two types, so each is an error.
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
    const IS_FORM: bool = true;

    fn from_request(
        request: &mut Request,
        context: &RequestContext,
    ) -> impl Future<Output = Result<Self>> + Send {
        Self::from_form(request, context, Ok, false)
    }

    async fn from_form(
        request: &mut Request,
        context: &RequestContext,
        check: impl Fn(Self) -> Result<Self, Vec<BrokenRule>> + Send + Sync,
        _: bool,
    ) -> Result<Self> {
        let input = Input::Query(request.uri().query().unwrap_or(""));
        form_faults::read(input, Some(context), |value| Ok(check(Self(value))?.0)).map(Self)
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

/// A URL-encoded form body, as an extractor and as a response.
///
/// It is read by the same rules as [`Query`]. Another content type gets a 415, and the wrong shape
/// gets a 422 that lists each faulty field. A response leaves out each `None` and each empty list, and writes
/// nested values with brackets.
///
/// The body may start with a byte-order mark. An unescaped NUL gets a 400, and a declared `utf-16`
/// without a byte-order mark gets a 415.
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
///
/// #[get("/token")]
/// fn token() -> Form<[(&'static str, &'static str); 1]> {
///     Form([("access_token", "7d3f")])
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Form<T>(pub T);

impl<T: DeserializeOwned> Form<T> {
    /// Reads names and values that you have already decoded, such as the cells of a CSV row.
    ///
    /// # Errors
    ///
    /// A 422 that lists each faulty field, as the extractor gives.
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
    /// let signup = Form::<Signup>::from_fields([("age", "30")]).unwrap();
    /// assert_eq!((signup.age, signup.newsletter), (30, false));
    /// ```
    pub fn from_fields<'a>(fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let fields = fields
            .into_iter()
            .map(|(name, text)| (name, FormValue::Text(text)));
        form_faults::read(Input::Fields(&fields.collect::<Vec<_>>()), None, Ok).map(Self)
    }
}

/// A form in another format than URL-encoded text, for [`read_form`], which has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum FormInput<'a> {
    /// Named parts that need not be text, as in a multipart form.
    Parts(&'a [(&'a str, FormValue<'a>)]),
    /// The JSON that a script has made from a form. Its strings follow the rules of forms, and its
    /// other values follow those of JSON.
    Json(&'a str),
    /// JSON that is read as [`Json`](crate::Json) reads it.
    ExactJson(&'a str),
}

/// Reads another body format by the rules of [`Form`], for an extractor of your own.
///
/// `Payload` and `MultipartForm` are built on it. If all your fields are text, use
/// [`Form::from_fields`].
///
/// # Errors
///
/// A 400 for bad syntax, and a 422 that names the first faulty field for the wrong shape.
/// [`form_faults`](crate::extend::form_faults) finds the others.
///
/// ```
/// use linkroute::extend::{FormInput, FormValue, read_form};
///
/// #[derive(Debug, PartialEq, serde::Deserialize)]
/// struct Post {
///     stars: u8,
///     tags: Vec<String>,
/// }
///
/// let parts = [("stars", FormValue::Text("4")), ("tags", FormValue::Json(r#"["a"]"#))];
/// let post: Post = read_form(FormInput::Parts(&parts)).unwrap();
/// assert_eq!(post, read_form(FormInput::Json(r#"{"stars": "4", "tags": ["a"]}"#)).unwrap());
/// ```
pub fn read_form<T: DeserializeOwned>(input: FormInput<'_>) -> Result<T> {
    let read = |input: Input<'_>| urlencoded::read(input).map_err(|error| error.into_error(input));
    match input {
        FormInput::Parts(parts) => read(Input::Fields(parts)),
        FormInput::Json(text) => read(Input::Json(&json::parse(text)?)),
        FormInput::ExactJson(text) => json::parse(text),
    }
}

impl<T: for<'de> Deserialize<'de> + Send> FromRequest for Form<T> {
    const READS_BODY: bool = true;
    const IS_FORM: bool = true;

    fn from_request(
        request: &mut Request,
        context: &RequestContext,
    ) -> impl Future<Output = Result<Self>> + Send {
        Self::from_form(request, context, Ok, false)
    }

    async fn from_form(
        request: &mut Request,
        context: &RequestContext,
        check: impl Fn(Self) -> Result<Self, Vec<BrokenRule>> + Send + Sync,
        _: bool,
    ) -> Result<Self> {
        media::refuse_compressed(request.headers())?;
        let body = buffer(request, context).await?;
        let media = Media::of(request.headers());
        if !media.is_form() {
            return Err(media.unsupported("`application/x-www-form-urlencoded`"));
        }
        let form = media.form(&body)?;
        // A raw line break is never form data; it is the end of the file that the body came from.
        let trimmed = form.trim_ascii_end();
        let mut end = form.bytes().skip(trimmed.len());
        let form = if end.any(|byte| matches!(byte, b'\r' | b'\n')) {
            trimmed
        } else {
            &form
        };
        let check = |value| Ok(check(Self(value))?.0);
        form_faults::read(Input::Form(form), Some(context), check).map(Self)
    }

    none_without_a_body!();

    fn describe(description: &mut Description) {
        description.body::<T>(FORM);
        json::describe_parsing(description);
    }
}

impl<T: Serialize> IntoResponse for Form<T> {
    fn into_response(self) -> Response {
        match urlencoded::to_string(&self.0) {
            Ok(body) => with_content_type(body.into(), const { HeaderValue::from_static(FORM) }),
            Err(cause) => Error::internal("the response does not serialize as a form")
                .with_cause(cause)
                .into_response(),
        }
    }

    fn describe(description: &mut Description) {
        description.response::<T>(StatusCode::OK, FORM);
    }
}
