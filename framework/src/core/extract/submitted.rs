//! A form that reaches its handler even when it has faults.

use http::StatusCode;
use http_body::Body as _;

use crate::{Description, Form, FromRequest, Query, Request, RequestContext, Result};

use super::Invalid;

/// A form, or else what the user entered and all that is wrong with it.
///
/// It goes around [`Form`], [`Query`], `Payload` or `MultipartForm`, with or without `Valid`. A file
/// that `Uploads` refuses is a fault of its field. A body that is too large, broken or of another
/// type still fails the request.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct Order {
///     count: u32,
/// }
///
/// #[post("/orders")]
/// fn order(Submitted(form): Submitted<Form<Order>>) -> Response {
///     match form {
///         Ok(order) => format!("{} ordered", order.count).into_response(),
///         Err(invalid) => (StatusCode::UNPROCESSABLE_ENTITY, Json(invalid)).into_response(),
///     }
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Submitted<E>(pub Result<E, Invalid>);

/// An extractor that [`Submitted`] can go around, because it implements [`FromRequest::from_form`].
///
/// ```compile_fail,E0277
/// use linkroute::prelude::*;
///
/// #[post("/notes")]
/// fn add_note(_note: Submitted<Json<String>>) {}
/// ```
#[diagnostic::on_unimplemented(
    message = "`Submitted` cannot go around `{Self}`",
    note = "it takes `Form`, `Payload`, `MultipartForm` or `Query`, with or without `Valid`",
    note = "`Valid` goes inside, as in `Submitted<Valid<Form<T>>>`, and `Option` outside"
)]
pub trait FormExtractor {}

impl<T> FormExtractor for Form<T> {}
impl<T> FormExtractor for Query<T> {}

impl<E: FromRequest + FormExtractor> FromRequest for Submitted<E> {
    const READS_BODY: bool = E::READS_BODY;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        match E::from_form(request, context, Ok, true).await {
            Ok(form) => Ok(Self(Ok(form))),
            Err(error) => Ok(Self(Err(Invalid::behind(&error).ok_or(error)?))),
        }
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        let is_absent = if E::READS_BODY {
            request.body().is_end_stream()
        } else {
            request.uri().query().is_none_or(str::is_empty)
        };
        if is_absent {
            return Ok(None);
        }
        Self::from_request(request, context).await.map(Some)
    }

    fn describe(description: &mut Description) {
        description.include_handling(E::describe, StatusCode::UNPROCESSABLE_ENTITY);
    }
}
