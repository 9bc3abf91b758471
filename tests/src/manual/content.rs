//! The manual's pages on content.
