//! The manual's pages on openapi.
