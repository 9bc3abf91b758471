//! The manual's pages on identity.
