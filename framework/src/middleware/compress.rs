//! The `compress` battery.
