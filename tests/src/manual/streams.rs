//! The manual's pages on streams.
