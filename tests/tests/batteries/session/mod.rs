//! Sessions. `routes` is the app that all of these use.

#[cfg(all(feature = "cors", feature = "files", feature = "rate-limit"))]
mod batteries;
mod browser;
mod cross_site;
mod expiry;
mod failures;
mod lifecycle;
pub(super) mod model;
mod owners;
#[cfg(all(unix, feature = "postgres"))]
pub(super) mod postgres;
mod renewal;
pub(super) mod routes;
#[cfg(feature = "sqlite")]
mod sqlite;
pub(super) mod stores;
mod streams;
mod users;
