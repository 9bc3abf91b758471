//! What the macros record for the API description.

pub struct Docs;

impl Docs {
    pub const NONE: Self = Self;
}
