//! Extractors.

mod bodies;
#[cfg(feature = "charsets")]
mod charsets;
mod extractors;
mod json_numbers;
mod payloads;
mod submitted;
mod taken_body;
