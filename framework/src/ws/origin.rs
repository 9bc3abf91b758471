//! Which pages may connect.

use http::header::{HOST, ORIGIN};
use http::uri::Authority;

use crate::{Error, Request, RequestContext, Result};

pub(super) const ANY: &str = "*";

/// In lower case, and with its port spelt out.
#[derive(PartialEq)]
pub(super) struct Origin {
    scheme: String,
    host: String,
    port: Option<u16>,
}

impl Origin {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        let (scheme, authority) = text.split_once("://")?;
        if scheme.is_empty() || authority.contains(['@', '*']) {
            return None;
        }
        let authority: Authority = authority.parse().ok()?;
        let port = match (authority.port_u16(), scheme) {
            (Some(port), _) => Some(port),
            _ if authority.host() != authority.as_str() => return None,
            (None, "http") => Some(80),
            (None, "https") => Some(443),
            (None, _) => None,
        };
        Some(Self {
            scheme: scheme.to_owned(),
            host: authority.host().to_owned(),
            port,
        })
    }
}

/// A client that sends no origin is not a browser, and has nobody else's cookies to send.
pub(super) fn check(request: &Request, context: &RequestContext, allowed: &[String]) -> Result<()> {
    let Some(sent) = request.headers().get(ORIGIN) else {
        return Ok(());
    };
    let sent = String::from_utf8_lossy(sent.as_bytes());
    let origin = Origin::parse(&sent);
    let is = |known: &str| known == ANY || origin.is_some() && Origin::parse(known) == origin;
    // Behind a proxy that is not trusted, a request that looks plain may have come by HTTPS.
    let is_own = own_host(request, context).is_some_and(|host| {
        is(&format!("https://{host}"))
            || !context.is_https(request.headers()) && is(&format!("http://{host}"))
    });
    if is_own || allowed.iter().any(|known| is(known)) {
        return Ok(());
    }
    Err(Error::forbidden(format!(
        "pages from the origin `{sent}` may not open this WebSocket"
    )))
}

fn own_host<'a>(request: &'a Request, context: &RequestContext) -> Option<&'a str> {
    let headers = request.headers();
    let forwarded = headers.get("x-forwarded-host");
    let forwarded = forwarded.filter(|_| context.is_from_trusted_proxy());
    let hosts = forwarded.or_else(|| headers.get(HOST))?.to_str().ok()?;
    hosts.split(',').next().map(str::trim)
}
