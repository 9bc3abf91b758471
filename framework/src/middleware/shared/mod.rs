//! What several middleware and the file server have in common.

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
#[cfg(any(feature = "cors", feature = "permissions-policy"))]
pub(crate) mod origin;
#[cfg(any(feature = "logging", feature = "metrics"))]
pub(crate) mod stopwatch;
#[cfg(any(feature = "compress", feature = "cors", feature = "files"))]
pub(crate) mod tokens;
