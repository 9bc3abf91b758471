//! The batteries: one module for each cargo feature, written on the core's public API.
//!
//! `Payload` is always compiled. It is here because it can use the multipart battery.

#[cfg(feature = "auth")]
pub mod auth;
#[cfg(any(feature = "opentelemetry", feature = "proxy"))]
mod call_hook;
#[cfg(feature = "client")]
pub mod client;
#[cfg(feature = "cookies")]
pub mod cookie;
#[cfg(any(feature = "compress", feature = "proxy"))]
mod decompressed;
#[cfg(any(feature = "files", feature = "multipart"))]
mod disk_error;
#[cfg(feature = "embed")]
pub(crate) mod embedded;
#[cfg(feature = "files")]
pub mod files;
#[cfg(any(
    feature = "embed",
    feature = "files",
    feature = "fluent",
    feature = "templates"
))]
#[allow(dead_code, reason = "each feature uses a part")]
mod folder;
#[cfg(feature = "health")]
pub mod health;
#[cfg(feature = "htmx")]
pub mod htmx;
mod http_headers;
#[cfg(feature = "idempotency")]
pub mod idempotency;
pub mod middleware;
#[cfg(feature = "multipart")]
pub mod multipart;
#[cfg(feature = "ndjson")]
mod ndjson;
#[cfg(feature = "openapi")]
pub mod openapi;
mod origins;
mod outbound;
#[cfg(any(feature = "fluent", feature = "inertia", feature = "templates"))]
pub mod pages;
mod payload;
#[cfg(feature = "etag")]
pub mod precondition;
#[cfg(feature = "proxy")]
pub mod proxy;
#[cfg(all(
    feature = "redis",
    any(feature = "sessions", feature = "rate-limit", feature = "topics")
))]
mod redis;
#[cfg(any(feature = "idempotency", feature = "rate-limit"))]
mod request_fn;
#[cfg(any(feature = "proxy", feature = "sessions", feature = "ws"))]
#[allow(dead_code, reason = "each feature uses a part")]
mod revocation;
#[cfg(feature = "sessions")]
pub mod session;
#[cfg(feature = "sse")]
pub mod sse;
mod streaming;
#[cfg(feature = "opentelemetry")]
pub mod telemetry;
#[cfg(feature = "topics")]
pub mod topics;
#[cfg(feature = "typed-header")]
mod typed_header;
#[cfg(feature = "validate")]
pub mod validate;
#[cfg(feature = "ws")]
pub mod ws;

#[cfg(feature = "client")]
pub use self::client::Client;
#[cfg(feature = "embed")]
pub use self::embedded::Embedded;
#[cfg(feature = "ndjson")]
pub use self::ndjson::Ndjson;
pub use self::payload::Payload;
#[cfg(all(
    feature = "redis",
    any(feature = "sessions", feature = "rate-limit", feature = "topics")
))]
pub use self::redis::Redis;
#[cfg(any(feature = "ndjson", feature = "sse"))]
pub use self::streaming::items::Items;
#[cfg(feature = "typed-header")]
pub use self::typed_header::TypedHeader;
#[cfg(feature = "typed-header")]
#[doc(no_inline)]
pub use headers;
