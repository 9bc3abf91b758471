//! Validation with garde.

mod context;
#[cfg(feature = "openapi")]
mod described;
mod forms;
mod rules;
#[cfg(feature = "fluent")]
mod translated;
mod unchecked;
