//! The `proxy` battery.
