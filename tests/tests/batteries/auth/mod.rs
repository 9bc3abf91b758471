//! Credentials and tokens.

mod credentials;
mod jwt;
#[cfg(feature = "oidc-login")]
mod login;
#[cfg(feature = "oidc")]
mod oidc;
mod scopes;
