//! Who is asking.

use std::time::Duration;

use linkroute::auth::{Claims, Jwt};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

use crate::db::Db;
use crate::errors::AuthError;

/// An account.
#[derive(Clone, sqlx::FromRow)]
pub struct User {
    pub id: i64,
    pub username: String,
    pub email: String,
    pub password_hash: String,
    pub bio: Option<String>,
    pub image: Option<String>,
}

/// What a token says. It names the user by id, so it outlives a change of name.
#[derive(Deserialize, Serialize)]
pub struct Token {
    sub: String,
}

impl Token {
    pub fn of(user: &User) -> Self {
        Self {
            sub: user.id.to_string(),
        }
    }

    fn user_id(&self) -> Option<i64> {
        self.sub.parse().ok()
    }
}

pub fn jwt(secret: &str) -> Result<Jwt> {
    let jwt = Jwt::hs256(secret)?.scheme("Token")?;
    Ok(jwt.lifetime(Duration::from_hours(14 * 24)))
}

/// Provides the user whose token the request carries.
#[middleware(scoped, guard)]
pub async fn require_user(
    token: Claims<Token>,
    db: State<Db>,
    request: Request,
    next: Next<User>,
) -> Result<Response, AuthError> {
    let user = sqlx::query_as("SELECT * FROM users WHERE id = ?")
        .bind(token.user_id())
        .fetch_optional(&mut *db.read().await?)
        .await?
        .ok_or(AuthError::UnknownUser)?;
    Ok(next.run_with(request, user).await)
}

/// The id of the user, on a route that guests may see too. A bad token is still refused.
pub struct Viewer(pub Option<i64>);

impl FromRequest for Viewer {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let token = Option::<Claims<Token>>::from_request(request, context).await?;
        Ok(Self(token.and_then(|token| token.user_id())))
    }

    fn describe(description: &mut Description) {
        <Option<Claims<Token>> as FromRequest>::describe(description);
    }
}
