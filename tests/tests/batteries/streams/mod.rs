//! Tests of the streams batteries.

#[cfg(feature = "sse")]
mod events;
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
