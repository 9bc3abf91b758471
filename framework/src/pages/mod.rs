//! The `pages` battery.
