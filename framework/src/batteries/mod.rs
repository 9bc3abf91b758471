//! The batteries: one module for each cargo feature, written on the core's public API.

#[cfg(feature = "auth")]
pub mod auth;
#[cfg(feature = "cookies")]
pub mod cookie;
#[cfg(feature = "files")]
pub mod files;
pub mod middleware;
#[cfg(feature = "multipart")]
pub mod multipart;
#[cfg(feature = "openapi")]
pub mod openapi;
#[cfg(any(feature = "templates", feature = "inertia"))]
pub mod pages;
#[cfg(feature = "proxy")]
pub mod proxy;
#[cfg(feature = "sessions")]
pub mod session;
mod shared;
#[cfg(feature = "sse")]
pub mod sse;
#[cfg(feature = "validate")]
pub mod validate;
#[cfg(feature = "ws")]
pub mod ws;
