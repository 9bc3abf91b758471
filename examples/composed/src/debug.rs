//! Routes that are served only when a flag says so.

use linkroute::prelude::*;

use crate::users::{Role, require_role};

/// For administrators who are looking for a fault.
#[group("/debug", middleware(require_role(role = Role::Admin)))]
pub struct Debugging;

/// Shows the id of the server's process.
#[get("/process", group = Debugging)]
pub fn process_id() -> String {
    std::process::id().to_string()
}
