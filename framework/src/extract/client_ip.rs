use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::ops::Deref;

use http::HeaderMap;
use ipnet::IpNet;

use crate::{Error, FromRequest, Request, RequestContext, Result};

/// The client's address.
///
/// This is the peer of the connection, unless that is one of the app's
/// [`trusted_proxies`](crate::App::trusted_proxies). Then it is the first untrusted address from
/// the right of `X-Forwarded-For`. A peer on a Unix socket counts as `127.0.0.1`.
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
        Self::from_request_optional(request, context)
            .await?
            .ok_or_else(|| {
                Error::internal(
                    "`ClientIp` has no peer address: when another server runs this app, \
                 put the peer's `SocketAddr` in the request's extensions",
                )
            })
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        Ok(context.client_ip(request.headers()).map(Self))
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

#[derive(Default)]
pub(crate) struct TrustedProxies(Vec<IpNet>);

impl TrustedProxies {
    pub(crate) fn add(&mut self, network: &str) -> Result<(), String> {
        let single = || network.parse::<IpAddr>().map(|ip| ip.to_canonical().into());
        let parsed = network.parse().or_else(|_| single()).map_err(|_| {
            format!(
                "the trusted proxy {network:?} is not an address or a network such as `10.0.0.0/8`"
            )
        })?;
        self.0.push(parsed);
        Ok(())
    }

    pub(crate) fn trusts(&self, ip: IpAddr) -> bool {
        self.0.iter().any(|network| network.contains(&ip))
    }

    /// Reads only `X-Forwarded-For`. Proxies pass on whichever header they do not write
    /// themselves, so also reading `Forwarded` would let a client choose its address.
    pub(crate) fn client_behind(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let lines = headers.get_all("x-forwarded-for").iter().rev();
        let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b','));
        let mut client = peer;
        while self.trusts(client) {
            match hops.next().and_then(parse_hop) {
                Some(earlier) => client = earlier,
                None => break,
            }
        }
        client
    }
}

/// Some proxies add the port, or brackets around an IPv6 address.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = std::str::from_utf8(hop).ok()?.trim();
    let with_port = hop.parse().map(|address: SocketAddr| address.ip());
    let ip = with_port.or_else(|_| hop.trim_matches(['[', ']']).parse());
    ip.ok().map(|ip| ip.to_canonical())
}
