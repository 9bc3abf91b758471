//! Safe retries: a request that repeats an `Idempotency-Key` gets the first answer, and does not run again.
//!
//! [`Idempotency`] is the middleware. It keeps its entries in any
//! [`SessionStore`](crate::session::SessionStore).

mod answer;
mod claim;
mod entry;
mod fingerprint;
mod key;
mod ledger;
mod middleware;
mod recording;
mod refusal;
mod run;

pub use self::middleware::Idempotency;
