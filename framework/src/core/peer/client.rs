//! The client of a request, according to its connection and the forwarding headers.

use std::net::IpAddr;

use http::header::{FORWARDED, HOST};
use http::{HeaderMap, HeaderName};

use super::{Peer, TrustedProxies};
use crate::core::header::list_items;

const FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");
const FORWARDED_HOST: HeaderName = HeaderName::from_static("x-forwarded-host");
const FORWARDED_PORT: HeaderName = HeaderName::from_static("x-forwarded-port");
const FORWARDED_PROTO: HeaderName = HeaderName::from_static("x-forwarded-proto");

/// The one reader of forwarding headers, so that routing, cookies and logs all agree.
pub(in crate::core) struct Client<'a> {
    pub(in crate::core) peer: &'a Peer,
    pub(in crate::core) proxies: &'a TrustedProxies,
}

impl Client<'_> {
    pub(in crate::core) fn is_behind_trusted_proxy(&self) -> bool {
        self.peer.ip.is_some_and(|peer| self.proxies.trusts(peer))
    }

    /// The client's address, or what must be set up before it can be known.
    pub(in crate::core) fn ip(&self, headers: &HeaderMap) -> Result<IpAddr, String> {
        let peer = self.peer.ip.ok_or(
            "there is no peer address; when another server runs this app, put the peer's \
             `SocketAddr` in the request's extensions",
        )?;
        if self.proxies.trusts(peer) {
            if !headers.contains_key(FORWARDED_FOR)
                && let Some(header) = sign_of_proxy(headers)
            {
                return Err(format!(
                    "the trusted proxy at {peer} sent `{header}` but no `X-Forwarded-For`; \
                     set it up to send that header"
                ));
            }
            return Ok(self.proxies.client_behind(peer, headers));
        }
        if !self.proxies.is_set()
            && is_private(peer)
            && let Some(header) = sign_of_proxy(headers)
        {
            return Err(format!(
                "{peer} sent `{header}`, so it looks like a proxy; write \
                 `.trusted_proxies([\"{peer}\"])` to believe it, or `.trusted_proxies([\"\"; 0])` \
                 if the app has no proxy"
            ));
        }
        Ok(peer)
    }

    pub(in crate::core) fn is_https(&self, headers: &HeaderMap) -> bool {
        let forwarded = self.forwarded(headers, &FORWARDED_PROTO);
        forwarded.map_or(self.peer.is_encrypted, is_secure_scheme)
    }

    pub(in crate::core) fn claims_https(&self, headers: &HeaderMap) -> bool {
        let mut pairs = list_items(headers, &FORWARDED)
            .flat_map(|hop| hop.split(';'))
            .filter_map(|pair| pair.trim().split_once('='));
        self.is_https(headers)
            || list_items(headers, &FORWARDED_PROTO).any(is_secure_scheme)
            || pairs.any(|(name, value)| {
                name.eq_ignore_ascii_case("proto") && is_secure_scheme(value.trim_matches('"'))
            })
            || headers.iter().any(|(name, value)| match name.as_str() {
                "x-forwarded-ssl" | "front-end-https" => {
                    value.as_bytes().eq_ignore_ascii_case(b"on")
                }
                "x-forwarded-scheme" | "cloudfront-forwarded-proto" => {
                    value.to_str().is_ok_and(is_secure_scheme)
                }
                _ => false,
            })
    }

    pub(in crate::core) fn host<'h>(&self, headers: &'h HeaderMap) -> Option<&'h str> {
        self.authority(headers).map(|(host, _)| host)
    }

    pub(in crate::core) fn port(&self, headers: &HeaderMap) -> Option<u16> {
        let beside_host = self.authority(headers).and_then(|(_, port)| port);
        beside_host.or_else(|| {
            let port = self.forwarded(headers, &FORWARDED_PORT)?.parse().ok()?;
            // A proxy behind a load balancer that ends TLS reports its own port 80.
            (port != 80 || !self.is_https(headers)).then_some(port)
        })
    }

    fn authority<'h>(&self, headers: &'h HeaderMap) -> Option<(&'h str, Option<u16>)> {
        let forwarded = self.forwarded(headers, &FORWARDED_HOST);
        split_authority(forwarded.or_else(|| headers.get(HOST)?.to_str().ok())?)
    }

    /// What a trusted proxy says. In a list, the first item is from the proxy nearest to the client.
    fn forwarded<'h>(&self, headers: &'h HeaderMap, name: &HeaderName) -> Option<&'h str> {
        let is_believed = self.is_behind_trusted_proxy();
        is_believed.then(|| list_items(headers, name).next())?
    }
}

/// Whether `Host` or any proxy, trusted or not, says that the client asked for this host and port.
pub(in crate::core) fn claims_authority(headers: &HeaderMap, authority: &str) -> bool {
    let is_named = |name| list_items(headers, name).any(|own| own.eq_ignore_ascii_case(authority));
    [HOST, FORWARDED_HOST].iter().any(is_named)
}

/// Traefik says `wss` for a WebSocket.
fn is_secure_scheme(scheme: &str) -> bool {
    scheme.eq_ignore_ascii_case("https") || scheme.eq_ignore_ascii_case("wss")
}

fn sign_of_proxy(headers: &HeaderMap) -> Option<&HeaderName> {
    headers.keys().find(|name| is_forwarding_header(name))
}

/// Whether a proxy or a CDN describes its client with this header.
///
/// ```
/// use linkroute::extend::is_forwarding_header;
///
/// assert!(is_forwarding_header(&"cf-connecting-ip".parse().unwrap()));
/// ```
#[must_use]
pub fn is_forwarding_header(name: &HeaderName) -> bool {
    const OTHERS: [&str; 8] = [
        "cf-connecting-ip",
        "cloudfront-viewer-address",
        "fastly-client-ip",
        "fly-client-ip",
        "forwarded",
        "true-client-ip",
        "x-client-ip",
        "x-real-ip",
    ];
    name.as_str().starts_with("x-forwarded-") || OTHERS.contains(&name.as_str())
}

/// Whether it is an address at which an app's own proxy would be, and a visitor would not.
fn is_private(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(v4) => {
            // 100.64.0.0/10, which clusters and VPNs use.
            let is_shared = matches!(v4.octets(), [100, 64..=127, ..]);
            v4.is_loopback() || v4.is_private() || v4.is_link_local() || is_shared
        }
        IpAddr::V6(v6) => v6.is_loopback() || v6.is_unique_local() || v6.is_unicast_link_local(),
    }
}

/// Refuses text that is not a host and a port, because callers put the host into URLs.
fn split_authority(authority: &str) -> Option<(&str, Option<u16>)> {
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, "")) => (host, None),
        Some((host, port)) if !port.ends_with(']') => (host, Some(port.parse().ok()?)),
        _ => (authority, None),
    };
    let is_valid = match host.strip_prefix('[').and_then(|h| h.strip_suffix(']')) {
        Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
        None => (host.bytes()).all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte)),
    };
    (is_valid && !host.is_empty()).then_some((host, port))
}
