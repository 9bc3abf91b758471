//! The `metrics` battery.
