use std::fmt;
use std::net::IpAddr;
use std::ops::Deref;

use crate::{Error, FromRequest, Request, RequestContext, Result};

/// The client's address.
///
/// This is the peer of the connection, unless that is one of the app's
/// [`trusted_proxies`](crate::App::trusted_proxies). Then it is the first untrusted address from
/// the right of `X-Forwarded-For`. A peer on a Unix socket counts as `127.0.0.1`.
///
/// It never passes off a proxy's address as the client's. If a private or loopback peer sends
/// forwarding headers to an app that has not called `trusted_proxies`, the request fails with a 500
/// and the log gives the line to write. `Option<ClientIp>` is then `None`.
///
/// Forwarding headers are `X-Forwarded-*`, `Forwarded`, `X-Real-IP` and those of CDNs, such as
/// `CF-Connecting-IP`. It fails in the same way if a trusted proxy sends some, but no
/// `X-Forwarded-For`.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[get("/ip")]
/// fn my_ip(ip: ClientIp) -> String {
///     ip.to_string()
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClientIp(pub IpAddr);

impl FromRequest for ClientIp {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let address = context.connection().client().ip(request.headers());
        address
            .map(Self)
            .map_err(|cause| Error::internal(format!("`ClientIp` is unknown: {cause}")))
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        let address = context.connection().client().ip(request.headers());
        Ok(address.ok().map(Self))
    }
}

impl Deref for ClientIp {
    type Target = IpAddr;

    fn deref(&self) -> &IpAddr {
        &self.0
    }
}

impl fmt::Display for ClientIp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
