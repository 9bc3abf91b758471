//! The `security-headers` battery.
