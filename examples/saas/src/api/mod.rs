//! The JSON API. Both versions work on the same tickets, and differ in how they show them.

pub mod exports;
pub mod v1;
pub mod v2;

use linkroute::auth::{Claims, RequireScopes};
use linkroute::prelude::*;
use serde::Deserialize;
use sqlx::PgPool;

use crate::db::transaction;
use crate::users::{self, User};

/// The scope that every call needs.
pub const READ: &str = "tickets:read";
/// The scope that a call needs in order to change a ticket. The user's role must allow that too.
pub const WRITE: &str = "tickets:write";

#[group("/api", middleware(RequireScopes::new([READ]), require_token, transaction))]
pub struct Api;

/// A ticket is either done or not.
#[group("/v1", parent = Api, deprecated)]
pub struct V1;

/// A ticket has a status, and lists say where they go on.
#[group("/v2", parent = Api)]
pub struct V2;

/// Without this, an unknown path below `/api` would get the error page of the web pages.
#[catch(404, group = Api)]
fn keep_as_json(error: Error) -> Error {
    error
}

#[derive(Deserialize)]
pub struct Token {
    sub: String,
}

/// Provides the user whom the token names.
#[middleware(scoped, guard)]
async fn require_token(
    token: Claims<Token>,
    pool: State<PgPool>,
    request: Request,
    next: Next<User>,
) -> Result<Response> {
    let user = users::by_subject(&pool, &token.sub).await?;
    let user = user.ok_or_else(|| Error::forbidden("the token's user has no account here"))?;
    Ok(next.run_with(request, user).await)
}

/// The key of the rate limit. A request without a valid token is counted by its address.
pub fn subject(token: Result<Claims<Token>>) -> Option<String> {
    Some(token.ok()?.0.sub)
}
