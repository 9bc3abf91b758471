//! Connections that a battery opens to other servers.

#[cfg(any(feature = "client", feature = "oidc", feature = "opentelemetry"))]
#[allow(dead_code, reason = "each feature uses a part")]
pub(in crate::batteries) mod http_client;
#[cfg(any(feature = "client", feature = "oidc", feature = "opentelemetry"))]
mod https_proxy;
#[cfg(any(
    feature = "client",
    feature = "oidc",
    feature = "opentelemetry",
    feature = "proxy"
))]
pub(in crate::batteries) mod tls_client;
