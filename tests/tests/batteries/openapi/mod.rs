//! The API description, and validation.

#[cfg(feature = "validate")]
mod context;
#[cfg(feature = "openapi")]
mod document;
#[cfg(feature = "validate")]
mod validation;
