//! The `multipart` battery.
