//! The `cors` battery.
