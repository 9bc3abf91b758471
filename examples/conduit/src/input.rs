//! The values that clients send, each with its rules. The rules also show in the API description.
#![expect(
    clippy::trivially_copy_pass_by_ref,
    reason = "garde passes a rule its context by reference"
)]

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use serde::{Deserialize, Serialize};

/// Text of up to `MAX` characters that is not blank.
#[derive(Deserialize, Serialize, JsonSchema, Validate, sqlx::Type)]
#[garde(transparent)]
#[schemars(inline, description = "")]
#[sqlx(transparent)]
pub struct Filled<const MAX: usize>(
    #[garde(custom(not_blank), length(chars, max = MAX))]
    #[schemars(pattern(r"\S"))]
    pub String,
);

/// Text of up to `MAX` characters that may be missing. Empty text counts as missing.
#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[garde(transparent)]
#[schemars(inline, description = "")]
pub struct Blankable<const MAX: usize>(#[garde(length(chars, max = MAX))] pub Option<String>);

#[derive(Deserialize, Serialize, JsonSchema, Validate, sqlx::Type)]
#[garde(transparent)]
#[schemars(inline)]
#[sqlx(transparent)]
pub struct Email(
    #[garde(custom(not_blank), custom(email_address))]
    #[schemars(email)]
    pub String,
);

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[garde(transparent)]
#[schemars(inline, extend("format" = "password"))]
pub struct NewPassword(#[garde(custom(not_blank), length(chars, min = 8, max = 256))] pub String);

/// A field of an update. It may be left out, but unlike an `Option` it may not be `null`.
#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[garde(transparent)]
#[schemars(inline, description = "")]
#[serde(from = "T")]
pub struct Change<T: Validate<Context = ()>>(#[garde(dive)] pub Option<T>);

impl<T: Validate<Context = ()>> Change<T> {
    pub fn is_absent(&self) -> bool {
        self.0.is_none()
    }
}

impl<T: Validate<Context = ()>> From<T> for Change<T> {
    fn from(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T: Validate<Context = ()>> Default for Change<T> {
    fn default() -> Self {
        Self(None)
    }
}

fn not_blank(text: &str, (): &()) -> garde::Result {
    if text.trim().is_empty() {
        return Err(garde::Error::new("can't be blank"));
    }
    Ok(())
}

/// garde's own rule, in the words that the front ends expect.
fn email_address(text: &str, (): &()) -> garde::Result {
    garde::rules::email::parse_email(text).map_err(|_| garde::Error::new("is invalid"))
}
