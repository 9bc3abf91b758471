//! One extractor for JSON, forms and multipart forms.

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};

use crate::calls::{CallInput, Encode, Encoded, InBody};
use crate::extend::{
    BrokenRule, FormExtractor, FormInput, expect_content_type, form_faults, read_form,
};
#[cfg(feature = "multipart")]
use crate::multipart::MultipartForm;
use crate::{Bytes, Description, Form, FromRequest, Json, Request, RequestContext, Result, Text};

/// A body that is JSON, a [`Form`] or, with the feature `multipart`, a multipart form, as its
/// content type says.
///
/// JSON is read as [`Json`] reads it, unless it comes from Inertia. That sends a form's values as
/// JSON, with `"30"` for a number, so its JSON is read by the rules of forms.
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

/// Marks a request from Inertia's `useHttp`, which sends a form's values without `X-Inertia`.
#[derive(Clone)]
pub(in crate::batteries) struct FromInertia;

fn is_from_inertia(request: &Request) -> bool {
    request.headers().contains_key("x-inertia")
        || request.extensions().get::<FromInertia>().is_some()
}

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";
#[cfg(feature = "multipart")]
const MULTIPART: &str = "multipart/form-data";

const ACCEPTED: &[&str] = &[
    JSON,
    FORM,
    #[cfg(feature = "multipart")]
    MULTIPART,
];

impl<T: for<'de> Deserialize<'de> + Send> FromRequest for Payload<T> {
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
        is_submitted: bool,
    ) -> Result<Self> {
        let check = |value| Ok(check(Self(value))?.0);
        let media = expect_content_type(request.headers(), ACCEPTED)?;
        Ok(Self(match media {
            JSON if is_from_inertia(request) => {
                let text = Text::from_request(request, context).await?;
                match read_form(FormInput::Json(&text)).map(check) {
                    Ok(Ok(value)) => value,
                    _ => return Err(form_faults(FormInput::Json(&text), context, check)),
                }
            }
            JSON => {
                match Json::from_request(request, context)
                    .await
                    .map(|json| check(json.0))
                {
                    Ok(Ok(value)) => return Ok(Self(value)),
                    Err(error) if !is_submitted || error.status() != 422 => return Err(error),
                    _ => {}
                }
                let text = Text::from_request(request, context).await?;
                return Err(form_faults(FormInput::ExactJson(&text), context, check));
            }
            // Boxed, so that the other formats do not carry its large future.
            #[cfg(feature = "multipart")]
            MULTIPART => {
                let check = |MultipartForm(value)| check(value).map(MultipartForm);
                Box::pin(MultipartForm::from_form(
                    request,
                    context,
                    check,
                    is_submitted,
                ))
                .await?
                .0
            }
            _ => {
                let check = |Form(value)| check(value).map(Form);
                Form::from_form(request, context, check, is_submitted)
                    .await?
                    .0
            }
        }))
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        // Files go to disk, so this body must not be buffered to see whether it is empty.
        #[cfg(feature = "multipart")]
        if matches!(
            expect_content_type(request.headers(), ACCEPTED),
            Ok(MULTIPART)
        ) {
            let form = Box::pin(MultipartForm::from_request_optional(request, context)).await?;
            return Ok(form.map(|form| Self(form.0)));
        }
        if Bytes::from_request(request, context).await?.is_empty() {
            return Ok(None);
        }
        Self::from_request(request, context).await.map(Some)
    }

    fn describe(description: &mut Description) {
        <Json<T> as FromRequest>::describe(description);
        <Form<T> as FromRequest>::describe(description);
        #[cfg(feature = "multipart")]
        MultipartForm::<T>::describe(description);
    }
}

impl<T> CallInput for Payload<T> {
    type Place = InBody;
    type Inner = Self;
}

/// As JSON, or as a multipart form if the value has a file.
#[diagnostic::do_not_recommend]
impl<T: Serialize> Encode for Payload<T> {
    type Value = T;

    fn encode(value: &T) -> Result<Encoded, Box<dyn std::error::Error + Send + Sync>> {
        #[cfg(feature = "multipart")]
        if crate::multipart::has_files(value) {
            return MultipartForm::encode(value);
        }
        Json::encode(value)
    }
}

impl<T> FormExtractor for Payload<T> {}

impl<T> Deref for Payload<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Payload<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
