//! The other end of a connection, and the client behind it.

#[cfg(feature = "tls")]
mod certificate;
mod client;
mod proxies;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use http::Extensions;
use http::uri::Scheme;

#[cfg(feature = "tls")]
pub use self::certificate::ClientCertificate;
pub use self::client::is_forwarding_header;
pub(in crate::core) use self::client::{Client, claims_authority};
pub(in crate::core) use self::proxies::TrustedProxies;

#[derive(Clone, Debug, Default)]
pub(in crate::core) struct Peer {
    pub(in crate::core) ip: Option<IpAddr>,
    pub(in crate::core) port: Option<u16>,
    pub(in crate::core) is_encrypted: bool,
    /// The one that the handshake verified, or why it cannot be read.
    #[cfg(feature = "tls")]
    pub(in crate::core) certificate: Option<Result<ClientCertificate, String>>,
}

impl Peer {
    pub(in crate::core) fn at(address: SocketAddr) -> Self {
        Self {
            ip: Some(address.ip().to_canonical()),
            port: Some(address.port()),
            ..Self::default()
        }
    }

    /// A peer on this machine that has no port, as on a Unix socket.
    pub(in crate::core) fn local() -> Self {
        Self {
            ip: Some(Ipv4Addr::LOCALHOST.into()),
            ..Self::default()
        }
    }

    /// The peer that another server has put into the request's extensions. The scheme of the
    /// request's URI is not used, because the client chooses it.
    pub(in crate::core) fn from_extensions(extensions: &Extensions) -> Self {
        Self {
            is_encrypted: extensions.get() == Some(&Scheme::HTTPS),
            ..extensions.get().copied().map(Self::at).unwrap_or_default()
        }
    }
}
