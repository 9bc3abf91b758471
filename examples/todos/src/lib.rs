//! A to-do API with groups, middleware and typed errors.
//!
//! The binary `todos` serves it, and the binary `todo` calls it.
//!
//! ```sh
//! cargo run -p todos
//! curl localhost:3000/api/todos -H 'x-user: ada' --json '{"title": "Write a program"}'
//! USER=ada cargo run -p todos --bin todo -- done 1
//! ```

mod api;
pub mod routes;
mod store;

use linkroute::prelude::*;

use crate::store::Store;
pub use crate::store::Todo;

/// The app, with an empty store.
pub fn app() -> App {
    app!().state(Store::default())
}
