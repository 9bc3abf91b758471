//! The `validate` battery.
