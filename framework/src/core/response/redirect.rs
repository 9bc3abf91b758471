use http::header::{LOCATION, REFERER};
use http::{HeaderMap, StatusCode, Uri};
use percent_encoding::percent_encode_byte;

use crate::core::peer::claims_authority;
use crate::{Description, Error, IntoResponse, Response};

/// Sends the client to another URL.
///
/// Whatever a URL cannot hold is percent-encoded, and existing escapes are left alone. A target that
/// starts with a slash stays on this site: `//other.example` becomes `/other.example`. To leave the
/// site, give a scheme.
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

    /// 303 See Other, to the page that the request came from. If its `Referer` is missing or names
    /// another site, the client goes to `otherwise`.
    ///
    /// Only the path and query of the `Referer` are used, so no request can make this leave the site.
    /// Browsers say in `Sec-Fetch-Site` whether the page was the site's own. For other clients the `Host`
    /// header decides.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[post("/likes")]
    /// fn like(headers: HeaderMap) -> Redirect {
    ///     Redirect::back(&headers, "/")
    /// }
    /// ```
    pub fn back(headers: &HeaderMap, otherwise: impl AsRef<str>) -> Self {
        Self::to(
            own_referer(headers)
                .as_deref()
                .unwrap_or(otherwise.as_ref()),
        )
    }

    fn new(status: StatusCode, url: &str) -> Self {
        // Browsers read `//name` as another site.
        let slashes = url.len() - url.trim_start_matches('/').len();
        let bytes = &url.as_bytes()[slashes.saturating_sub(1)..];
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

fn own_referer(headers: &HeaderMap) -> Option<String> {
    let referer = Uri::try_from(headers.get(REFERER)?.as_bytes()).ok()?;
    let authority = referer.authority()?.as_str();
    // `Sec-Fetch-Site` comes first, because a proxy in front may have changed the host.
    let is_own = match headers.get("sec-fetch-site") {
        Some(site) => site == "same-origin",
        None => claims_authority(headers, authority),
    };
    let path = referer.path();
    // A browser reads `//name` as another site.
    (is_own && path.starts_with('/') && !path.starts_with("//")).then(|| match referer.query() {
        Some(query) => format!("{path}?{query}"),
        None => path.to_owned(),
    })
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
