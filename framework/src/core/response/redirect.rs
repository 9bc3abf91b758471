use http::StatusCode;
use http::header::LOCATION;
use percent_encoding::percent_encode_byte;

use crate::{Description, Error, IntoResponse, Response};

/// Sends the client to another URL.
///
/// Whatever a URL cannot hold is percent-encoded, and existing escapes are left alone.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[post("/logout")]
/// fn logout() -> Redirect {
///     Redirect::to("/")
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Redirect {
    status: StatusCode,
    location: String,
}

impl Redirect {
    /// 303 See Other: the client follows with a GET.
    pub fn to(url: impl AsRef<str>) -> Self {
        Self::new(StatusCode::SEE_OTHER, url.as_ref())
    }

    /// 307 Temporary Redirect: the client repeats its method and body.
    pub fn temporary(url: impl AsRef<str>) -> Self {
        Self::new(StatusCode::TEMPORARY_REDIRECT, url.as_ref())
    }

    /// 308 Permanent Redirect: as [`temporary`](Self::temporary), and the client may remember it.
    pub fn permanent(url: impl AsRef<str>) -> Self {
        Self::new(StatusCode::PERMANENT_REDIRECT, url.as_ref())
    }

    fn new(status: StatusCode, url: &str) -> Self {
        let bytes = url.as_bytes();
        let mut location = String::with_capacity(url.len());
        for (index, &byte) in bytes.iter().enumerate() {
            let stays = match byte {
                b'%' => crate::core::routing::path::escape_at(bytes, index).is_some(),
                // Browsers read `\` as `/`, which would turn `/\host` into another site.
                _ => byte.is_ascii_graphic() && !b"\"<>\\^`{|}".contains(&byte),
            };
            if stays {
                location.push(byte.into());
            } else {
                location.push_str(percent_encode_byte(byte));
            }
        }
        Self { status, location }
    }
}

/// Lets an extractor or guard send a visitor elsewhere. It is not logged, and no catcher sees it.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[middleware(scoped, guard)]
/// async fn require_login(request: Request, next: Next) -> Result<Response> {
///     if !request.headers().contains_key("x-user") {
///         return Err(Redirect::to("/login").into());
///     }
///     Ok(next.run(request).await)
/// }
/// ```
impl From<Redirect> for Error {
    fn from(redirect: Redirect) -> Self {
        match redirect.location.try_into() {
            Ok(location) => Self::of(redirect.status, "".into()).with_header(LOCATION, location),
            Err(cause) => Self::from(cause),
        }
    }
}

impl IntoResponse for Redirect {
    fn into_response(self) -> Response {
        (self.status, [(LOCATION, self.location)], ()).into_response()
    }

    fn describe(description: &mut Description) {
        description.empty_response(StatusCode::SEE_OTHER);
        description.empty_response(StatusCode::TEMPORARY_REDIRECT);
        description.empty_response(StatusCode::PERMANENT_REDIRECT);
    }
}
