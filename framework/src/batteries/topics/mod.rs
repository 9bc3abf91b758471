//! Typed publish and subscribe, within one process or across the instances of an app.
//!
//! ```
//! use linkroute::prelude::*;
//! use linkroute::topics::{Hub, TopicMessage, Topics};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Finished(bool);
//!
//! impl TopicMessage for Finished {
//!     const KIND: &str = "finished";
//! }
//!
//! #[get("/jobs/:id/outcome")]
//! async fn await_outcome(id: u64, jobs: Topics<Finished>) -> Result<Json<bool>> {
//!     match jobs.subscribe(id).await.recv().await {
//!         Some(Ok(finished)) => Ok(Json(finished.0)),
//!         _ => Err(Error::service_unavailable("ask again")),
//!     }
//! }
//!
//! app!(self).state(Hub::memory()).build().unwrap();
//! ```

mod extract;
mod hub;
mod inbox;
#[cfg(feature = "postgres")]
mod postgres;
mod registry;
#[cfg(any(feature = "postgres", feature = "redis"))]
mod relay;
#[cfg(feature = "sse")]
mod sse;
mod subscription;
#[cfg(any(feature = "postgres", feature = "redis"))]
mod transport;
#[cfg(any(feature = "postgres", feature = "redis"))]
mod wire;
#[cfg(feature = "ws")]
mod ws;

use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::extract::Topics;
pub use self::hub::Hub;
pub use self::subscription::{Gap, Subscription};

/// A type whose values are published to topics. They travel as JSON.
///
/// ```
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Comment {
///     text: String,
/// }
///
/// impl linkroute::topics::TopicMessage for Comment {
///     const KIND: &str = "comment";
/// }
/// ```
#[diagnostic::on_unimplemented(
    note = "add `impl TopicMessage for {Self} {{ const KIND: &str = \"a name of its own\"; }}`"
)]
pub trait TopicMessage: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The name by which other instances know this type, whatever it is called in their source.
    /// Each kind has its own topics, and two types of one app cannot share a kind.
    const KIND: &'static str;
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
