//! The `logging` battery.
