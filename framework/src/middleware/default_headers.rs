//! The `default-headers` battery.
