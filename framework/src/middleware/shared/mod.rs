//! What several batteries have in common.

#[cfg(any(feature = "compress", feature = "files"))]
pub(crate) mod coding;
#[cfg(feature = "compress")]
pub(crate) mod compressible;
#[cfg(any(
    feature = "default-headers",
    feature = "permissions-policy",
    feature = "security-headers"
))]
pub(crate) mod defaults;
#[cfg(any(feature = "etag", feature = "files"))]
pub(crate) mod not_modified;
#[cfg(any(
    feature = "cors",
    feature = "permissions-policy",
    feature = "sessions",
    feature = "ws"
))]
pub(crate) mod origin;
#[cfg(any(feature = "cors", feature = "sessions", feature = "ws"))]
pub(crate) mod site;
#[cfg(any(feature = "logging", feature = "metrics"))]
pub(crate) mod stopwatch;
#[allow(dead_code, reason = "each feature uses a part")]
pub(crate) mod tokens;
#[cfg(any(feature = "sessions", feature = "ws"))]
pub(crate) mod trusted;

/// A request extension: the body is being decompressed, so it may be far larger than what was sent.
#[cfg(any(feature = "compress", feature = "proxy"))]
#[cfg_attr(
    not(feature = "compress"),
    allow(dead_code, reason = "only `Compress` makes one")
)]
#[derive(Clone)]
pub(crate) struct Decompressed;
