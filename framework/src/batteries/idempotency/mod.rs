//! Safe retries, by the `Idempotency-Key` header.
