//! Sending a visitor to the provider, and back.

use http::header::CACHE_CONTROL;
use http::{HeaderMap, HeaderValue};

use crate::{Html, IntoResponse, Redirect, Response};

/// A longer path would not fit into the cookie of a pending login.
const MAX_PATH_BYTES: usize = 2048;

/// Whether browsers read this as a path on the same site.
pub(super) fn is_local(path: &str) -> bool {
    path.starts_with('/')
        && !path[1..].starts_with(['/', '\\'])
        && !path.contains(char::is_control)
        && path.len() <= MAX_PATH_BYTES
}

/// What sent a request, which decides how it can be led to another site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Navigation {
    /// A browser that loads a page. After a form, it would refuse a redirect to another site under
    /// the `form-action 'self'` of `SecurityHeaders`, so it gets a page that moves on at once.
    Browser,
    /// A script cannot follow a redirect to another site.
    Htmx,
    Other,
}

impl Navigation {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        let mode = headers.get("sec-fetch-mode");
        if headers.contains_key("hx-request") {
            Self::Htmx
        // On plain HTTP, browsers send only the second header.
        } else if mode.is_some_and(|mode| mode == "navigate")
            || headers.contains_key("upgrade-insecure-requests")
        {
            Self::Browser
        } else {
            Self::Other
        }
    }

    /// `url` is percent-encoded.
    pub(super) fn go_to(self, url: &str) -> Response {
        let response = match self {
            Self::Browser => Html(page(url)).into_response(),
            Self::Htmx => ([("hx-redirect", url.to_owned())], ()).into_response(),
            Self::Other => Redirect::to(url).into_response(),
        };
        unstored(response)
    }
}

pub(super) fn unstored(mut response: Response) -> Response {
    let no_store = HeaderValue::from_static("no-store");
    response.headers_mut().insert(CACHE_CONTROL, no_store);
    response
}

/// It sends no referrer, because its own URL may have an authorization code.
fn page(url: &str) -> String {
    let url = url.replace('&', "&amp;").replace('"', "&quot;");
    format!(
        "<!doctype html><html lang=\"en\"><meta name=\"color-scheme\" content=\"light dark\">\
         <meta name=\"referrer\" content=\"no-referrer\">\
         <meta http-equiv=\"refresh\" content=\"0;url={url}\">\
         <title>One moment</title><a href=\"{url}\">Continue</a></html>"
    )
}
