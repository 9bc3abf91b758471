//! Registering, logging in, and one's own account.

use garde::Validate;
use linkroute::auth::Jwt;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

use crate::Api;
use crate::auth::{Token, User, require_user};
use crate::db::Db;
use crate::errors::{AccountError, AuthError, ServerError};
use crate::input::{Blankable, Change, Email, Filled, NewPassword};
use crate::passwords::Passwords;

/// Accounts and tokens.
#[group(parent = Api)]
struct Users;

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[schemars(inline)]
pub struct UserBody<T: Validate<Context = ()>> {
    #[garde(dive)]
    pub user: T,
}

type Username = Filled<64>;

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
pub struct NewUser {
    #[garde(dive)]
    pub username: Username,
    #[garde(dive)]
    pub email: Email,
    #[garde(dive)]
    pub password: NewPassword,
}

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
pub struct Credentials {
    #[garde(dive)]
    pub email: Email,
    #[garde(dive)]
    pub password: Filled<256>,
}

/// What is left out stays as it is.
#[derive(Default, Deserialize, Serialize, JsonSchema, Validate)]
#[serde(default)]
pub struct UserChanges {
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub username: Change<Username>,
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub email: Change<Email>,
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub password: Change<NewPassword>,
    /// `null` or `""` removes it.
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub bio: Change<Blankable<2000>>,
    /// The URL of a picture. `null` or `""` removes it.
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub image: Change<Blankable<2000>>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct AccountBody {
    pub user: Account,
}

/// A user as they see themselves.
#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Account {
    username: String,
    email: String,
    bio: Option<String>,
    image: Option<String>,
    /// Valid for 14 days.
    pub token: String,
}

fn account(user: User, jwt: &Jwt) -> Result<Json<AccountBody>> {
    let user = Account {
        token: jwt.issue(&Token::of(&user))?,
        username: user.username,
        email: user.email,
        bio: user.bio,
        image: user.image,
    };
    Ok(Json(AccountBody { user }))
}

/// Registers a user.
#[post("/users", group = Users, public)]
pub async fn register(
    db: State<Db>,
    jwt: State<Jwt>,
    passwords: State<Passwords>,
    Valid(Json(UserBody { user })): Valid<Json<UserBody<NewUser>>>,
) -> Result<Created<Json<AccountBody>>, AccountError> {
    let hash = passwords.hash(user.password.0).await?;
    let mut tx = db.write().await?;
    let user = sqlx::query_as(
        "INSERT INTO users (username, email, password_hash) VALUES (?, ?, ?) RETURNING *",
    )
    .bind(user.username)
    .bind(user.email)
    .bind(hash)
    .fetch_one(&mut *tx)
    .await
    .map_err(explain_conflict)?;
    tx.commit().await?;
    Ok(Created(account(user, &jwt)?))
}

/// Exchanges an email address and a password for a token.
#[post("/users/login", group = Users, public)]
pub async fn log_in(
    db: State<Db>,
    jwt: State<Jwt>,
    passwords: State<Passwords>,
    Valid(Json(UserBody { user: sent })): Valid<Json<UserBody<Credentials>>>,
) -> Result<Json<AccountBody>, AuthError> {
    let user: Option<User> = sqlx::query_as("SELECT * FROM users WHERE email = ?")
        .bind(sent.email)
        .fetch_optional(&mut *db.read().await?)
        .await?;
    let Some(user) = user else {
        // An unknown address takes as long as a wrong password.
        passwords.hash(sent.password.0).await?;
        return Err(AuthError::WrongCredentials);
    };
    if !passwords
        .matches(sent.password.0, &user.password_hash)
        .await?
    {
        return Err(AuthError::WrongCredentials);
    }
    Ok(account(user, &jwt)?)
}

/// Shows your account.
#[get("/user", group = Users, middleware(require_user))]
pub fn show_account(
    Local(user): Local<User>,
    jwt: State<Jwt>,
) -> Result<Json<AccountBody>, ServerError> {
    Ok(account(user, &jwt)?)
}

/// Changes your account.
#[put("/user", group = Users, middleware(require_user))]
pub async fn update_account(
    user: Local<User>,
    db: State<Db>,
    jwt: State<Jwt>,
    passwords: State<Passwords>,
    Valid(Json(UserBody { user: changes })): Valid<Json<UserBody<UserChanges>>>,
) -> Result<Json<AccountBody>, AccountError> {
    let hash = match changes.password.0 {
        Some(password) => Some(passwords.hash(password.0).await?),
        None => None,
    };
    let or_empty = |text: Blankable<2000>| text.0.unwrap_or_default();
    let mut tx = db.write().await?;
    let user = sqlx::query_as(
        "UPDATE users SET
            username = coalesce(?, username),
            email = coalesce(?, email),
            password_hash = coalesce(?, password_hash),
            bio = nullif(coalesce(?, bio), ''),
            image = nullif(coalesce(?, image), '')
        WHERE id = ? RETURNING *",
    )
    .bind(changes.username.0)
    .bind(changes.email.0)
    .bind(hash)
    .bind(changes.bio.0.map(or_empty))
    .bind(changes.image.0.map(or_empty))
    .bind(user.id)
    .fetch_one(&mut *tx)
    .await
    .map_err(explain_conflict)?;
    tx.commit().await?;
    Ok(account(user, &jwt)?)
}

/// The unique indexes decide, so that two requests at once cannot both get a name.
fn explain_conflict(error: sqlx::Error) -> AccountError {
    match error
        .as_database_error()
        .filter(|error| error.is_unique_violation())
    {
        Some(conflict) if conflict.message().ends_with("users.email") => AccountError::EmailTaken,
        Some(_) => AccountError::UsernameTaken,
        None => error.into(),
    }
}
