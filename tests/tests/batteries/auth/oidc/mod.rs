//! `Oidc`, against a mock provider and a real one.

#[cfg(feature = "tls")]
mod https_proxy;
pub mod mock;
mod providers;
pub mod real_provider;
mod rotation;
mod start_up;
mod tokens;

use linkroute::auth::{Claims, Jwt, RequireScopes};
use linkroute::prelude::*;

#[derive(serde::Deserialize)]
struct User {
    sub: String,
}

#[get("/me")]
fn me(Claims(user): Claims<User>) -> String {
    user.sub
}

#[get("/notes", middleware(RequireScopes::new(["notes:read"])))]
fn notes() -> &'static str {
    "no notes"
}

fn client(jwt: Jwt) -> TestClient {
    app!(self).state(jwt).require_guards().test()
}

/// "ok", or the status and message of the refusal.
async fn outcome(jwt: &Jwt, token: &str) -> String {
    match jwt.verify::<User>(token).await {
        Ok(_) => "ok".to_owned(),
        Err(error) => format!("{} {}", error.status().as_u16(), error.message()),
    }
}
