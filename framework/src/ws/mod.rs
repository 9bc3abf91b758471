//! The `ws` battery.
