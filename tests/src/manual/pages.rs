//! The manual's pages on pages.
