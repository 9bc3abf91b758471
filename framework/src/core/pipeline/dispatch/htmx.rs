//! Has htmx load a redirect's target as a page, where it would swap that page into a fragment.
//!
//! It is in the core so that it holds for every route, with no middleware to remember.

use http::header::{CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, ETAG, LOCATION};
use http::{HeaderValue, StatusCode, Uri};

use crate::core::header::HTML;
use crate::core::pipeline::Connection;
use crate::{Failed, Request, Response};

/// A request that htmx has sent.
pub(super) struct FromHtmx {
    host: Option<String>,
    port: Option<u16>,
}

impl FromHtmx {
    #[inline]
    pub(super) fn of(request: &Request, connection: &Connection) -> Option<Box<Self>> {
        let headers = request.headers();
        let mut names = headers.keys();
        let is_htmx = cfg!(feature = "htmx")
            && names.any(|name| name == "hx-request" || name == "hx-history-restore-request");
        is_htmx.then(|| {
            let client = connection.client();
            let (host, port) = (client.host(headers).map(Into::into), client.port(headers));
            Box::new(Self { host, port })
        })
    }

    /// A handler's own redirect within the site stays, since it may lead to another fragment.
    pub(super) fn adapt(&self, response: &mut Response, is_from_guard: bool) {
        let is_temporary = matches!(response.status().as_u16(), 302 | 303 | 307);
        let location = response.headers().get(LOCATION).filter(|_| is_temporary);
        let Some((location, url)) = location.and_then(|own| Some((own, own.to_str().ok()?))) else {
            return;
        };
        // htmx would run a `javascript:` URL, which browsers refuse in a redirect.
        let whole = url.parse::<Uri>().ok();
        let whole = whole.filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        let is_refusal = is_from_guard || response.extensions().get::<Failed>().is_some();
        let loads_page = match whole {
            Some(uri) => is_refusal || !self.is_own(&uri),
            None => is_refusal && url.starts_with('/'),
        };
        if !loads_page {
            return;
        }
        // When htmx 2 restores a page from history, it ignores the headers and swaps the body in.
        let url = url.replace('&', "&amp;").replace('"', "&quot;");
        let body = format!("<meta http-equiv=\"refresh\" content=\"0;url={url}\">");
        let location = location.clone();
        let headers = response.headers_mut();
        for name in [LOCATION, CONTENT_ENCODING, CONTENT_LENGTH, ETAG] {
            headers.remove(name);
        }
        headers.insert("hx-redirect", location);
        headers.insert(CONTENT_TYPE, HeaderValue::from_static(HTML));
        headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        *response.status_mut() = StatusCode::OK;
        *response.body_mut() = body.into();
    }

    fn is_own(&self, uri: &Uri) -> bool {
        let hosts = uri.host().zip(self.host.as_deref());
        hosts.is_some_and(|(other, own)| other.eq_ignore_ascii_case(own))
            && uri.port_u16() == self.port
    }
}
