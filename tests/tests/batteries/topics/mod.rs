//! Topics in memory and in `PostgreSQL`. Those in Redis are tested beside its other uses.

pub mod hubs;
mod memory;
#[cfg(all(unix, feature = "postgres"))]
mod postgres;
#[cfg(feature = "sse")]
mod sse;
#[cfg(feature = "ws")]
mod ws;
