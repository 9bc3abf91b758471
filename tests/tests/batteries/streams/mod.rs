//! Tests of the streams batteries.

#[cfg(all(feature = "compress", feature = "multipart", feature = "sse"))]
mod compressed;
#[cfg(feature = "sse")]
mod events;
#[cfg(all(feature = "cors", feature = "sessions", feature = "ws"))]
mod other_sites;
#[cfg(feature = "proxy")]
mod proxy;
#[cfg(any(
    feature = "multipart",
    feature = "proxy",
    feature = "sse",
    feature = "ws"
))]
mod support;
#[cfg(feature = "multipart")]
mod uploads;
#[cfg(feature = "ws")]
mod websocket;
