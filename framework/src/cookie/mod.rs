//! The `cookie` battery.
