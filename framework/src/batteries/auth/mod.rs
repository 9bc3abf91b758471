//! Credentials in the `Authorization` header, and logging in with a provider.
//!
//! | to | use |
//! |---|---|
//! | take the claims of a verified JSON Web Token | [`Claims`] |
//! | issue and verify tokens with your own key | [`Jwt`] |
//! | accept the tokens of an OpenID Connect provider | `Oidc`, with the feature `oidc` |
//! | log browsers in with such a provider | `App::oidc_login`, with the feature `oidc-login` |
//! | require OAuth scopes of a token | [`RequireScopes`] |
//! | check a fixed token or a password yourself | [`Bearer`], [`Basic`] |
//!
//! A request with missing or bad credentials gets 401 with `WWW-Authenticate`.

mod basic;
mod bearer;
mod claims;
mod header;
mod jwt;
#[cfg(feature = "oidc")]
mod oidc;
mod scopes;

pub use self::basic::Basic;
pub use self::bearer::Bearer;
pub use self::claims::Claims;
pub use self::jwt::Jwt;
#[cfg(feature = "oidc")]
pub use self::oidc::Oidc;
#[cfg(feature = "oidc-login")]
pub use self::oidc::login::{Identity, Login, LoginCallback, LoginProvider, Logout};
pub use self::scopes::RequireScopes;
