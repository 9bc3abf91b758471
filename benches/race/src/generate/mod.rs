//! Programs that are too large or too repetitive to keep as source.

pub mod app;
mod project;
pub mod route_tables;
