//! Typed calls to another service.
