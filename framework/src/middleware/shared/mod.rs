//! What several middleware and the file server have in common.
