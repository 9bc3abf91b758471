//! `Cache-Control`, which handlers, default headers, sessions and cookies all have a say in.
//!
//! The response's own header wins over a default, and no default lets a shared cache keep a personal
//! response. What has been applied is noted in the response's extensions, so the order does not matter.

use http::header::{CACHE_CONTROL, SET_COOKIE};
use http::{HeaderMap, HeaderName, HeaderValue};

use super::tokens;
use crate::Response;
use crate::extend::list_items;

/// Marks a response that is for one visitor.
#[derive(Clone)]
struct Personal;

/// Notes a `Cache-Control` that this module has set, as opposed to the handler.
#[derive(Clone)]
struct Supplied {
    /// Whether it came from the app's default headers, of which the innermost wins.
    is_default: bool,
}

/// Keeps a shared cache from handing one visitor's page, or cookie, to the next. `Vary` is not
/// enough, since many caches ignore it. If the handler has set `public` or `s-maxage` itself, that
/// stays.
pub(in crate::batteries) fn keep_private(response: &mut Response) {
    response.extensions_mut().insert(Personal);
    tokens::vary(response.headers_mut(), "cookie");
    if !has_own(response) {
        let is_default = supplied(response).is_some_and(|supplied| supplied.is_default);
        let value = private_form(response.headers());
        supply(response, value, is_default);
    } else if !has_any(
        response.headers(),
        &["no-store", "private", "public", "s-maxage"],
    ) {
        tokens::add(response.headers_mut(), CACHE_CONTROL, "private");
    }
    withdraw_from_cdns(response.headers_mut());
}

/// As [`keep_private`], even if the handler has set `public`. This is for a response that carries a
/// login.
pub(in crate::batteries) fn never_share(response: &mut Response) {
    if has_own(response) {
        let value = private_form(response.headers());
        response.headers_mut().insert(CACHE_CONTROL, value);
    }
    keep_private(response);
}

/// Applies the `Cache-Control` among `defaults`, unless the response has its own or an inner default.
pub(in crate::batteries) fn apply_default(
    response: &mut Response,
    defaults: &HeaderMap,
    is_personal: bool,
) {
    if has_own(response) || supplied(response).is_some_and(|supplied| supplied.is_default) {
        return;
    }
    let value = if is_failure(response) {
        Some(HeaderValue::from_static("no-store"))
    } else if is_personal {
        Some(private_form(defaults))
    } else {
        tokens::line_of(list_items(defaults, &CACHE_CONTROL))
    };
    if let Some(value) = value {
        supply(response, value, true);
    }
}

/// Whether the response has been [kept private](keep_private), or sets a cookie.
pub(in crate::batteries) fn is_personal(response: &Response) -> bool {
    response.extensions().get::<Personal>().is_some() || response.headers().contains_key(SET_COOKIE)
}

/// Whether it is an error that a retry, or another client, might not get.
pub(in crate::batteries) fn is_failure(response: &Response) -> bool {
    let status = response.status().as_u16();
    status >= 400 && !matches!(status, 404 | 410)
}

/// Removes the headers that a CDN would obey in place of `Cache-Control`, unless that says `public`.
pub(in crate::batteries) fn withdraw_from_cdns(headers: &mut HeaderMap) {
    let is_for_cdn = |name: &&HeaderName| {
        name.as_str().ends_with("cdn-cache-control") || *name == "surrogate-control"
    };
    let names: Vec<_> = headers.keys().filter(is_for_cdn).cloned().collect();
    if !names.is_empty() && !has_any(headers, &["public", "s-maxage"]) {
        for name in names {
            headers.remove(name);
        }
    }
}

/// Has clients ask again before each use, unless the app's default headers say otherwise.
pub(in crate::batteries) fn revalidate(response: &mut Response) {
    supply(response, HeaderValue::from_static("no-cache"), false);
}

/// A handler may replace the header with an equal one of its own, and the extension would not show
/// that. So the value itself is flagged as sensitive, which only keeps it out of HTTP/2's table.
fn supply(response: &mut Response, mut value: HeaderValue, is_default: bool) {
    value.set_sensitive(true);
    response.headers_mut().insert(CACHE_CONTROL, value);
    response.extensions_mut().insert(Supplied { is_default });
}

/// The header that this module has set, if it is still in place.
fn supplied(response: &Response) -> Option<&Supplied> {
    let supplied = response.extensions().get::<Supplied>()?;
    let mut values = response.headers().get_all(CACHE_CONTROL).iter();
    values.all(HeaderValue::is_sensitive).then_some(supplied)
}

fn has_own(response: &Response) -> bool {
    response.headers().contains_key(CACHE_CONTROL) && supplied(response).is_none()
}

/// The `Cache-Control` of `headers`, changed so that only the visitor's own cache keeps the response.
fn private_form(headers: &HeaderMap) -> HeaderValue {
    let bare = HeaderValue::from_static("private");
    if !headers.contains_key(CACHE_CONTROL) {
        return bare;
    }
    let is_shared = |rule: &&str| is_named(rule, "public") || is_named(rule, "s-maxage");
    let kept = list_items(headers, &CACHE_CONTROL).filter(|rule| !is_shared(rule));
    let private = (!has_any(headers, &["no-store", "private"])).then_some("private");
    tokens::line_of(kept.chain(private)).unwrap_or(bare)
}

fn has_any(headers: &HeaderMap, names: &[&str]) -> bool {
    list_items(headers, &CACHE_CONTROL).any(|rule| names.iter().any(|name| is_named(rule, name)))
}

fn is_named(rule: &str, name: &str) -> bool {
    let written = rule.split_once('=').map_or(rule, |(name, _)| name);
    written.eq_ignore_ascii_case(name)
}
