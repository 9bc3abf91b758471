//! Logging browsers in with a provider, by the authorization-code flow of OpenID Connect Core 1.0.
//!
//! `start` sends the visitor to a `provider`, and leaves a `pending` login in a cookie. `callback`
//! takes the answer, `exchange` turns its code into an `identity`, and `logout` ends it all.

mod callback;
mod exchange;
mod identity;
mod logout;
mod navigation;
mod pending;
mod provider;
mod start;
mod wiring;

pub use self::callback::LoginCallback;
pub use self::identity::Identity;
pub use self::logout::Logout;
pub use self::provider::LoginProvider;
pub use self::start::Login;
