//! The request that a redirect leads to, by the rules of the Fetch standard.

use http::header::{
    AUTHORIZATION, CONTENT_ENCODING, CONTENT_LANGUAGE, CONTENT_LENGTH, CONTENT_LOCATION,
    CONTENT_TYPE, COOKIE, HOST, LOCATION, TRANSFER_ENCODING,
};
use http::uri::Authority;
use http::{Method, Uri};
use percent_encoding::percent_encode;

use super::destination::Destination;
use super::outgoing::{Outgoing, UNSENDABLE};
use crate::{Body, Response};

impl Outgoing {
    /// Turns this into the next request, and says whether there is one.
    pub(super) fn redirect(&mut self, response: &Response) -> bool {
        let (status, method) = (response.status().as_u16(), self.request.method());
        let becomes_get = match status {
            301 | 302 => method == Method::POST,
            303 => method != Method::HEAD,
            307 | 308 => false,
            _ => return false,
        };
        let Some(location) = response.headers().get(LOCATION) else {
            return false;
        };
        if !self.go_to(&percent_encode(location.as_bytes(), UNSENDABLE).to_string()) {
            return false;
        }
        if becomes_get {
            *self.request.method_mut() = Method::GET;
            *self.request.body_mut() = Body::empty();
            for name in [
                CONTENT_ENCODING,
                CONTENT_LANGUAGE,
                CONTENT_LENGTH,
                CONTENT_LOCATION,
                CONTENT_TYPE,
                TRANSFER_ENCODING,
            ] {
                self.request.headers_mut().remove(name);
            }
        }
        assert!(
            becomes_get || !self.is_body_spent,
            "the request at {} got a {status}, but its body is a stream, which cannot be sent again",
            self.caller
        );
        true
    }

    /// Sets the target, unless `location` is on another site.
    fn go_to(&mut self, location: &str) -> bool {
        let location = location.split('#').next().unwrap_or_default();
        let scheme = if self.is_https() { "https" } else { "http" };
        let start = location.split(['/', '?']).next().unwrap_or_default();
        let url = if location.starts_with("//") {
            format!("{scheme}:{location}")
        } else if start.contains(':') {
            location.to_owned()
        } else {
            self.target = resolve(self.request.uri(), location);
            return true;
        };
        let url = url.parse::<Uri>().unwrap_or_default();
        let (Some(next_scheme @ ("http" | "https")), Some(next)) =
            (url.scheme_str(), url.authority())
        else {
            return false;
        };
        let own = self.request.headers().get(HOST);
        let own = own.and_then(|host| Authority::try_from(host.as_bytes()).ok());
        if own.as_ref() != Some(next) || next_scheme != scheme {
            let destination = &self.client.destination;
            // A running server is one socket, while an app in memory answers on any port and scheme.
            let is_same_app = matches!(destination, Destination::App(_))
                && own.is_some_and(|own| own.host().eq_ignore_ascii_case(next.host()));
            if !is_same_app && !destination.has_host(next.host()) {
                return false;
            }
            for name in [AUTHORIZATION, COOKIE, HOST] {
                self.request.headers_mut().remove(name);
            }
            self.host = Some(next.to_string());
            self.peer.is_encrypted = next_scheme == "https";
        }
        let query = url.query().map(|query| format!("?{query}"));
        self.target = resolve(&url, url.path()) + &query.unwrap_or_default();
        true
    }
}

/// The path and query of a reference without a scheme or host (RFC 3986, section 5.2).
fn resolve(base: &Uri, reference: &str) -> String {
    let (path, query) = reference.split_at(reference.find('?').unwrap_or(reference.len()));
    if path.is_empty() {
        return match base.query() {
            Some(own) if query.is_empty() => format!("{}?{own}", base.path()),
            _ => format!("{}{query}", base.path()),
        };
    }
    let mut segments: Vec<_> = base.path().split('/').skip(1).collect();
    segments.pop();
    if path.starts_with('/') {
        segments.clear();
    }
    for segment in path.strip_prefix('/').unwrap_or(path).split('/') {
        match segment {
            "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    if matches!(path.rsplit('/').next(), Some("." | "..")) {
        segments.push("");
    }
    format!("/{}{query}", segments.join("/"))
}
