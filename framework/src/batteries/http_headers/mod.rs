//! Reading and writing the headers that several batteries set.

#[cfg(any(feature = "cookies", feature = "default-headers", feature = "files"))]
#[allow(dead_code, reason = "each feature uses a part")]
pub(in crate::batteries) mod caching;
#[cfg(any(feature = "compress", feature = "files"))]
pub(in crate::batteries) mod coding;
#[cfg(feature = "compress")]
pub(in crate::batteries) mod compressible;
#[cfg(any(feature = "default-headers", feature = "permissions-policy"))]
pub(in crate::batteries) mod defaults;
#[cfg(any(feature = "proxy", feature = "sessions"))]
pub(in crate::batteries) mod live;
#[cfg(any(feature = "files", feature = "multipart"))]
pub(in crate::batteries) mod media_type;
#[cfg(any(feature = "etag", feature = "files"))]
pub(in crate::batteries) mod not_modified;
#[allow(dead_code, reason = "each feature uses a part")]
pub(in crate::batteries) mod tokens;
