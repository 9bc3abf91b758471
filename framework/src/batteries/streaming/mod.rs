//! What the batteries that write and read streams have in common.

#[cfg(any(feature = "ndjson", feature = "sse"))]
pub(in crate::batteries) mod items;
#[cfg(any(feature = "ndjson", feature = "sse"))]
pub(in crate::batteries) mod lines;
#[cfg(any(feature = "compress", feature = "ndjson"))]
pub(in crate::batteries) mod source;

/// Without it, nginx holds a stream back until its buffer is full.
#[cfg(any(feature = "ndjson", feature = "sse"))]
pub(in crate::batteries) const UNBUFFERED: (&str, &str) = ("x-accel-buffering", "no");

/// Cuts a response short, and has `error` logged whatever its status.
#[cfg(any(feature = "ndjson", feature = "sse"))]
pub(in crate::batteries) fn cut_by(error: &crate::Error) -> crate::BodyError {
    crate::BodyError::new(
        http::StatusCode::INTERNAL_SERVER_ERROR,
        format!("{error:#}"),
    )
}
