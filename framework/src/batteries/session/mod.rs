//! Values that the server keeps for each visitor, found by a random id in a cookie.
//!
//! [`Sessions`] is the middleware and [`Session`] the extractor. The values live in a
//! [`SessionStore`]: in memory by default, or in a database with the features `sqlite`, `postgres`
//! and `redis`.

mod backend;
mod handle;
mod id;
mod logout;
mod memory;
mod middleware;
#[cfg(feature = "postgres")]
mod postgres;
mod record;
#[cfg(feature = "redis")]
mod redis;
mod renewal;
#[cfg(feature = "sqlite")]
mod sqlite;
mod store;
mod streams;
mod successors;
mod tombstone;
mod users;
mod visit;

pub use self::handle::Session;
pub use self::memory::MemoryStore;
pub use self::middleware::Sessions;
#[cfg(feature = "postgres")]
pub use self::postgres::PostgresStore;
pub use self::record::Flash;
#[cfg(feature = "redis")]
pub use self::redis::RedisStore;
#[cfg(feature = "sqlite")]
pub use self::sqlite::SqliteStore;
pub use self::store::SessionStore;
#[cfg(feature = "idempotency")]
pub(super) use self::{id::random_bytes, record::now_millis, store::AnyStore};
