//! Users as others see them, and following them.

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;

use crate::Api;
use crate::auth::{User, Viewer, require_user};
use crate::db::Db;
use crate::errors::FindError;

/// Users as others see them.
#[group("/profiles/:username", parent = Api)]
struct Profiles;

/// A user as others see them.
#[derive(Deserialize, Serialize, JsonSchema, sqlx::FromRow)]
pub struct Profile {
    username: String,
    bio: Option<String>,
    image: Option<String>,
    /// Whether you follow them.
    pub following: bool,
}

/// The columns of a [`Profile`], in a query that joins `users` and binds the viewer's id first.
macro_rules! profile_columns {
    () => {
        "users.username, users.bio, users.image,
        EXISTS (SELECT 1 FROM follows WHERE follower_id = ?1 AND followed_id = users.id) AS following"
    };
}

pub(crate) use profile_columns;

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct ProfileBody {
    pub profile: Profile,
}

/// Shows a profile.
#[get("/", group = Profiles, public)]
pub async fn show_profile(
    Path(username): Path<String>,
    Viewer(viewer): Viewer,
    db: State<Db>,
) -> Result<Json<ProfileBody>, FindError> {
    find(&mut *db.read().await?, &username, viewer).await
}

/// Follows a user, whose articles are then in your feed.
#[post("/follow", group = Profiles, middleware(require_user))]
pub async fn follow(
    Path(username): Path<String>,
    user: Local<User>,
    db: State<Db>,
) -> Result<Json<ProfileBody>, FindError> {
    let sql = "INSERT OR IGNORE INTO follows SELECT ?, id FROM users WHERE username = ?";
    change(&db, sql, &user, &username).await
}

/// Stops following a user.
#[delete("/follow", group = Profiles, middleware(require_user))]
pub async fn unfollow(
    Path(username): Path<String>,
    user: Local<User>,
    db: State<Db>,
) -> Result<Json<ProfileBody>, FindError> {
    let sql = "DELETE FROM follows
        WHERE follower_id = ? AND followed_id = (SELECT id FROM users WHERE username = ?)";
    change(&db, sql, &user, &username).await
}

async fn change(
    db: &Db,
    sql: &'static str,
    follower: &User,
    username: &str,
) -> Result<Json<ProfileBody>, FindError> {
    let mut tx = db.write().await?;
    sqlx::query(sql)
        .bind(follower.id)
        .bind(username)
        .execute(&mut *tx)
        .await?;
    let profile = find(&mut tx, username, Some(follower.id)).await?;
    tx.commit().await?;
    Ok(profile)
}

async fn find(
    tx: &mut SqliteConnection,
    username: &str,
    viewer: Option<i64>,
) -> Result<Json<ProfileBody>, FindError> {
    let profile = sqlx::query_as(concat!(
        "SELECT ",
        profile_columns!(),
        " FROM users WHERE username = ?2"
    ))
    .bind(viewer)
    .bind(username)
    .fetch_optional(tx)
    .await?
    .ok_or(FindError::NoProfile)?;
    Ok(Json(ProfileBody { profile }))
}
