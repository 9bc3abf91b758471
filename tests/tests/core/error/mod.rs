//! Errors and their catchers.

mod catchers;
mod failed;
mod members;
mod statuses;
mod wrapped;
