//! Conditional updates, so that two clients cannot overwrite each other's changes unseen.
//!
//! [`Versioned`] sends a resource's version as its `ETag`. A client sends that back in `If-Match`,
//! and [`Precondition`] compares the two.
//!
//! ```
//! use linkroute::precondition::{Precondition, Versioned};
//! use linkroute::prelude::*;
//! use tokio::sync::Mutex;
//!
//! #[put("/motto")]
//! async fn set_motto(
//!     precondition: Precondition,
//!     motto: State<Mutex<(u64, String)>>,
//!     Json(text): Json<String>,
//! ) -> Result<Versioned<NoContent>> {
//!     let mut motto = motto.lock().await;
//!     // The lock is held until the write, so there is nothing to confirm.
//!     let _ = precondition.check(Some(motto.0))?;
//!     *motto = (motto.0 + 1, text);
//!     Ok(Versioned::new(motto.0, NoContent))
//! }
//! ```

mod check;
mod tags;
mod versioned;

pub use self::check::{Checked, Precondition};
pub use self::versioned::Versioned;
