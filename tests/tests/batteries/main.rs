//! The batteries, in the folders that their source has.

#[cfg(feature = "auth")]
mod auth;
#[cfg(feature = "client")]
mod client;
#[cfg(feature = "cookies")]
mod cookie;
#[cfg(feature = "files")]
mod files;
#[cfg(feature = "htmx")]
mod htmx;
#[cfg(feature = "idempotency")]
mod idempotency;
mod middleware;
#[cfg(feature = "multipart")]
mod multipart;
#[cfg(feature = "ndjson")]
mod ndjson;
#[cfg(feature = "openapi")]
mod openapi;
mod pages;
#[cfg(feature = "etag")]
mod precondition;
#[cfg(feature = "proxy")]
mod proxy;
#[cfg(all(unix, feature = "redis", feature = "sessions", feature = "rate-limit"))]
mod redis;
#[cfg(feature = "sessions")]
mod session;
#[cfg(feature = "sse")]
mod sse;
mod support;
#[cfg(feature = "opentelemetry")]
mod telemetry;
#[cfg(feature = "topics")]
mod topics;
#[cfg(feature = "typed-header")]
mod typed_header;
#[cfg(feature = "validate")]
mod validate;
#[cfg(feature = "ws")]
mod ws;
