//! The `etag` battery.
