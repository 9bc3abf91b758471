//! Refusing the requests that another site makes a browser send, without tokens.

use http::header::{HOST, ORIGIN};
use http::uri::Authority;
use http::{HeaderValue, Uri};

use crate::{Error, Request, RequestContext, Result};

/// An origin as browsers send it: in lower case, with no default port and no slash.
pub(super) fn normal_origin(origin: &str) -> Option<String> {
    let uri = origin.to_ascii_lowercase().parse::<Uri>().ok()?;
    let (scheme, authority) = (uri.scheme_str()?, uri.authority()?.as_str());
    let is_bare = uri.path() == "/" && uri.query().is_none() && !origin.contains(['*', '@', '#']);
    is_bare.then(|| format!("{scheme}://{}", without_default_port(scheme, authority)))
}

fn without_default_port<'a>(scheme: &str, authority: &'a str) -> &'a str {
    let port = if scheme == "https" { ":443" } else { ":80" };
    authority.strip_suffix(port).unwrap_or(authority)
}

pub(super) fn check(request: &Request, context: &RequestContext, trusted: &[String]) -> Result<()> {
    if request.method().is_safe() {
        return Ok(());
    }
    let headers = request.headers();
    let origin = headers.get(ORIGIN);
    let is_own = match headers.get("sec-fetch-site") {
        // `same-site` is a sibling subdomain, which may be somebody else's.
        Some(site) => site == "same-origin" || site == "none",
        // Old browsers, and all on plain HTTP, send only `Origin`. Other clients send neither.
        None => origin.is_none_or(|origin| names_this_host(origin, request, context)),
    };
    if is_own || origin.is_some_and(|origin| trusted.iter().any(|known| origin == known)) {
        return Ok(());
    }
    Err(Error::forbidden(
        "this request comes from another site, which is not among the app's trusted origins",
    ))
}

fn names_this_host(origin: &HeaderValue, request: &Request, context: &RequestContext) -> bool {
    let headers = request.headers();
    let Some((scheme, authority)) = origin.to_str().ok().and_then(|text| text.split_once("://"))
    else {
        return false;
    };
    let forwarded = headers
        .get("x-forwarded-host")
        .filter(|_| context.is_from_trusted_proxy());
    let host = forwarded
        .and_then(|hosts| hosts.to_str().ok()?.split(',').next())
        .or_else(|| request.uri().authority().map(Authority::as_str))
        .or_else(|| headers.get(HOST)?.to_str().ok());
    // The reverse is no fault: an app may not know that a proxy in front of it speaks HTTPS.
    let is_downgrade = scheme != "https" && context.is_https(headers);
    let is_same = |host: &str| without_default_port(scheme, host).eq_ignore_ascii_case(authority);
    !is_downgrade && host.map(str::trim).is_some_and(is_same)
}
