//! One extractor for JSON, forms and multipart forms.

use std::ops::{Deref, DerefMut};

use http::header::CONTENT_TYPE;
use serde::Deserialize;
use serde::de::DeserializeOwned;

#[cfg(feature = "multipart")]
use crate::multipart::MultipartForm;
use crate::{
    Bytes, Description, Error, Form, FromRequest, Json, Request, RequestContext, Result,
    StatusCode, Text,
};

/// A body that is JSON, a [`Form`] or, with the feature `multipart`, a multipart form, as its
/// content type says.
///
/// A script that posts a form as JSON sends `"30"` for a number and leaves out an unticked box. So
/// JSON is read by the rules of forms if it comes from Inertia, or does not fit the type as it is.
/// To accept only well-typed JSON, take [`Json`].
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

enum Format {
    Json,
    Form,
    #[cfg(feature = "multipart")]
    Multipart,
}

impl Format {
    fn of(request: &Request) -> Result<Self> {
        let header = request.headers().get(CONTENT_TYPE);
        let header = String::from_utf8_lossy(header.map_or(&[], |value| value.as_bytes()));
        let media = header.split(';').next().unwrap_or_default().trim();
        let is = |name: &str| media.eq_ignore_ascii_case(name);
        let suffix = media.rsplit_once('+').map(|(_, suffix)| suffix);
        if is("application/json")
            || suffix.is_some_and(|suffix| suffix.eq_ignore_ascii_case("json"))
        {
            return Ok(Self::Json);
        }
        if is("application/x-www-form-urlencoded") {
            return Ok(Self::Form);
        }
        #[cfg(feature = "multipart")]
        if is("multipart/form-data") {
            return Ok(Self::Multipart);
        }
        let wanted = if cfg!(feature = "multipart") {
            "`application/json`, `application/x-www-form-urlencoded` or `multipart/form-data`"
        } else {
            "`application/json` or `application/x-www-form-urlencoded`"
        };
        let found = match media {
            "" => "the request has none".to_owned(),
            sent => format!("found `{sent}`"),
        };
        let message = format!("expected the content type {wanted}, but {found}");
        Err(Error::unsupported_media_type(message))
    }
}

async fn read_json<T: DeserializeOwned + Send>(
    request: &mut Request,
    context: &RequestContext,
) -> Result<T> {
    if !request.headers().contains_key("x-inertia") {
        match Json::from_request(request, context).await {
            Err(error) if error.status() == StatusCode::UNPROCESSABLE_ENTITY => {}
            outcome => return outcome.map(|json| json.0),
        }
    }
    Form::from_json(&Text::from_request(request, context).await?).map(|form| form.0)
}

impl<T: for<'de> Deserialize<'de> + Send> FromRequest for Payload<T> {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Ok(Self(match Format::of(request)? {
            Format::Json => read_json(request, context).await?,
            Format::Form => Form::from_request(request, context).await?.0,
            // Boxed, so that the other formats do not carry its large future.
            #[cfg(feature = "multipart")]
            Format::Multipart => {
                Box::pin(MultipartForm::from_request(request, context))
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
        if matches!(Format::of(request), Ok(Format::Multipart)) {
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
        Form::<T>::describe(description);
        #[cfg(feature = "multipart")]
        MultipartForm::<T>::describe(description);
    }
}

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
