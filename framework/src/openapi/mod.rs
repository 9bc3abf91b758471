//! The `openapi` battery.
