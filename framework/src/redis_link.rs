//! The connection to Redis that sessions and rate limits use.
