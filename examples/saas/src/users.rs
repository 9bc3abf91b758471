//! Users and their roles. Each user belongs to one tenant.
//!
//! A login has to find its user before the tenant is known, so this table has no row-level
//! security, and its queries name the tenant themselves.

use garde::Validate;
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, PgPool};

use crate::passwords;

/// Each role may do all that those before it may.
#[derive(Clone, Copy, PartialEq, PartialOrd, Deserialize, Serialize, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "role", rename_all = "snake_case")]
pub enum Role {
    /// Reads tickets.
    Viewer,
    /// Also writes them.
    Editor,
    /// Also manages users, and exports.
    Admin,
}

/// It is loaded for each request, so a change of role or a removal takes effect at once.
#[derive(Clone, Serialize, sqlx::FromRow)]
pub struct User {
    pub id: i64,
    pub tenant_id: i64,
    pub subject: String,
    pub email: String,
    #[serde(skip)]
    pub password_hash: String,
    pub role: Role,
}

/// The same guard serves the pages and the API, because both provide a `User`.
#[middleware(scoped, guard)]
pub async fn require_role(
    #[setting] role: Role,
    user: Local<User>,
    request: Request,
    next: Next,
) -> Result<Response> {
    if user.role < role {
        return Err(Error::forbidden("your role does not allow this"));
    }
    Ok(next.run(request).await)
}

#[derive(Deserialize, Serialize, Validate)]
pub struct NewUser {
    #[garde(email)]
    pub email: String,
    #[garde(length(chars, min = 8, max = 256))]
    pub password: String,
}

pub async fn create(
    db: &mut PgConnection,
    tenant_id: i64,
    new: NewUser,
    role: Role,
) -> Result<User> {
    let query = "INSERT INTO users (tenant_id, email, password_hash, role) VALUES ($1, $2, $3, $4)
        ON CONFLICT DO NOTHING RETURNING *";
    let user = sqlx::query_as(query)
        .bind(tenant_id)
        .bind(new.email)
        .bind(passwords::hash(new.password).await?)
        .bind(role)
        .fetch_optional(db)
        .await?;
    user.ok_or_else(|| Error::conflict("that email address already has an account"))
}

/// Makes a tenant, with its first user as the admin.
pub async fn create_tenant(pool: &PgPool, name: &str, admin: NewUser) -> Result<User> {
    let mut transaction = pool.begin().await?;
    let query = sqlx::query_scalar("INSERT INTO tenants (name) VALUES ($1) RETURNING id");
    let tenant_id = query.bind(name).fetch_one(&mut *transaction).await?;
    let admin = create(&mut transaction, tenant_id, admin, Role::Admin).await?;
    transaction.commit().await?;
    Ok(admin)
}

pub async fn tenant_name(db: &mut PgConnection) -> Result<String> {
    let query = sqlx::query_scalar("SELECT name FROM tenants WHERE id = current_tenant()");
    Ok(query.fetch_one(db).await?)
}

pub async fn by_id(pool: &PgPool, id: i64) -> Result<Option<User>> {
    let query = sqlx::query_as("SELECT * FROM users WHERE id = $1");
    Ok(query.bind(id).fetch_optional(pool).await?)
}

pub async fn by_email(pool: &PgPool, email: &str) -> Result<Option<User>> {
    let query = sqlx::query_as("SELECT * FROM users WHERE lower(email) = lower($1)");
    Ok(query.bind(email).fetch_optional(pool).await?)
}

pub async fn by_subject(pool: &PgPool, subject: &str) -> Result<Option<User>> {
    let query = sqlx::query_as("SELECT * FROM users WHERE subject = $1");
    Ok(query.bind(subject).fetch_optional(pool).await?)
}

pub async fn list(db: &mut PgConnection) -> Result<Vec<User>> {
    let query =
        sqlx::query_as("SELECT * FROM users WHERE tenant_id = current_tenant() ORDER BY id");
    Ok(query.fetch_all(db).await?)
}

/// Returns whether the tenant had such a user.
pub async fn remove(db: &mut PgConnection, id: i64) -> Result<bool> {
    let query = sqlx::query("DELETE FROM users WHERE id = $1 AND tenant_id = current_tenant()");
    Ok(query.bind(id).execute(db).await?.rows_affected() == 1)
}

/// Returns false if the password has been changed since `user` was loaded.
pub async fn set_password(pool: &PgPool, user: &User, password: String) -> Result<bool> {
    let query = "UPDATE users SET password_hash = $3 WHERE id = $1 AND password_hash = $2";
    let done = sqlx::query(query)
        .bind(user.id)
        .bind(&user.password_hash)
        .bind(passwords::hash(password).await?)
        .execute(pool)
        .await?;
    Ok(done.rows_affected() == 1)
}
