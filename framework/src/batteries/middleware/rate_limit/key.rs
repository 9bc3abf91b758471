//! Who a request is counted against.

use std::net::{IpAddr, Ipv6Addr};

/// The two kinds are separate, so a custom key that looks like an IP address cannot use up that
/// address's requests.
#[derive(Hash)]
pub(super) enum Key {
    Network(IpAddr),
    Chosen(String),
}

impl Key {
    pub(super) fn network(address: IpAddr) -> Self {
        Self::Network(match address.to_canonical() {
            // One subscriber has a whole /64 to pick addresses from.
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address @ IpAddr::V4(_) => address,
        })
    }
}
