//! The `rate-limit` battery.
