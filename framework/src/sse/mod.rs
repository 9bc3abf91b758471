//! The `sse` battery.
