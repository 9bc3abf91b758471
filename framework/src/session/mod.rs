//! The `session` battery.
