//! The people who may see and write tickets.

use linkroute::auth::Identity;
use linkroute::prelude::*;
use serde::Serialize;
use sqlx::{FromRow, SqlitePool};

use crate::passwords;

#[derive(Clone, Serialize, FromRow)]
pub struct User {
    pub id: i64,
    pub name: String,
    /// The API quota of the user's plan, if it is not the usual one.
    pub requests_per_hour: Option<u32>,
}

pub async fn by_id(db: &SqlitePool, id: i64) -> Result<Option<User>> {
    let user = sqlx::query_as("SELECT * FROM users WHERE id = ?").bind(id);
    Ok(user.fetch_optional(db).await?)
}

/// Returns the new user's id, or `None` if the address has an account already.
pub async fn create(
    db: &SqlitePool,
    name: &str,
    email: &str,
    password: String,
) -> Result<Option<i64>> {
    let sql = "INSERT INTO users (name, email, password_hash) VALUES (?, ?, ?)
               ON CONFLICT (email) DO NOTHING RETURNING id";
    let hash = passwords::hash(password).await?;
    let id = sqlx::query_scalar(sql).bind(name).bind(email).bind(hash);
    Ok(id.fetch_optional(db).await?)
}

pub async fn id_by_password(db: &SqlitePool, email: &str, password: String) -> Result<Option<i64>> {
    let user = sqlx::query_as("SELECT id, password_hash FROM users WHERE email = ?").bind(email);
    let Some((id, hash)) = user.fetch_optional(db).await? else {
        return Ok(None);
    };
    Ok(passwords::matches(password, hash).await?.then_some(id))
}

/// The first login creates the user. An email address never joins it to another account.
pub async fn id_by_identity(db: &SqlitePool, identity: &Identity) -> Result<i64> {
    let sql = "INSERT INTO users (name, identity) VALUES (?, ?)
               ON CONFLICT (identity) DO UPDATE SET name = excluded.name RETURNING id";
    let name = identity.name().or(identity.verified_email());
    let id = sqlx::query_scalar(sql)
        .bind(name.unwrap_or("Guest"))
        .bind(identity.id());
    Ok(id.fetch_one(db).await?)
}
