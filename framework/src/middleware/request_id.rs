//! The `request-id` battery.
