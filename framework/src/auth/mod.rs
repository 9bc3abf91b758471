//! The `auth` battery.
