//! What the macros record for the API description. Without the feature, that is nothing.

#[cfg(feature = "openapi")]
pub use crate::openapi::probe::{Carries, Found, NoErrorSchema, NoSchema, NothingCarried, Probe};

#[cfg(not(feature = "openapi"))]
pub struct Docs;

#[cfg(not(feature = "openapi"))]
impl Docs {
    pub const NONE: Self = Self;
}

#[cfg(feature = "openapi")]
pub struct Docs {
    /// The doc comment, an attribute at a time.
    pub comment: &'static [&'static str],
    pub hidden: bool,
    pub deprecated: bool,
    /// Looks for the schemas of the types in the signature.
    pub probe: fn(&mut Found),
}

#[cfg(feature = "openapi")]
impl Docs {
    pub const NONE: Self = Self {
        comment: &[],
        hidden: false,
        deprecated: false,
        probe: |_| {},
    };
}
