//! The `files` battery.
