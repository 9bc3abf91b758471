//! Reading, setting and removing cookies: plain, signed or encrypted.
//!
//! [`Cookies`] is an extractor and part of a response, and needs no middleware.

mod jar;
mod keys;
mod one;
mod protection;

pub use self::jar::Cookies;
pub use self::keys::CookieKeys;
pub use self::one::{Cookie, SameSite};
pub use self::protection::{Encrypted, Plain, Protection, Signed};

#[cfg(feature = "sessions")]
pub(in crate::batteries) use self::one::received;
