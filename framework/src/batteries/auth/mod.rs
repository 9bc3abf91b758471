//! Credentials in the `Authorization` header: [`Bearer`], [`Basic`], and signed tokens with [`Jwt`]
//! and [`Claims`].
//!
//! A request without them, or with bad ones, gets 401 with `WWW-Authenticate`.

mod basic;
mod bearer;
mod claims;
mod header;
mod jwt;
mod keys;

pub use self::basic::Basic;
pub use self::bearer::Bearer;
pub use self::claims::Claims;
pub use self::jwt::Jwt;
