//! The `permissions-policy` battery.
