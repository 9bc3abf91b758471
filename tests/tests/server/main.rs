//! The server, on real loopback sockets.

mod allocations;
mod cuts;
mod http1;
#[cfg(feature = "http2")]
mod http2;
mod limits;
mod listeners;
#[cfg(target_os = "linux")]
mod process;
mod request_bodies;
mod shutdown;
#[cfg(target_os = "linux")]
mod soak;
mod support;
#[cfg(feature = "tls")]
mod tls;
