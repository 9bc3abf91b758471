//! Marking articles as favorites.

use linkroute::prelude::*;

use super::{ArticleBody, Articles, store};
use crate::auth::{User, require_user};
use crate::db::Db;
use crate::errors::FindError;

/// The articles that you like.
#[group("/:slug/favorite", parent = Articles, middleware(require_user))]
struct Favorites;

/// Adds an article to your favorites.
#[post("/", group = Favorites)]
pub async fn favorite(
    Path(slug): Path<String>,
    user: Local<User>,
    db: State<Db>,
) -> Result<Json<ArticleBody>, FindError> {
    let sql = "INSERT OR IGNORE INTO favorites (article_id, user_id) VALUES (?, ?)";
    change(&db, sql, &slug, &user).await
}

/// Removes an article from your favorites.
#[delete("/", group = Favorites)]
pub async fn unfavorite(
    Path(slug): Path<String>,
    user: Local<User>,
    db: State<Db>,
) -> Result<Json<ArticleBody>, FindError> {
    let sql = "DELETE FROM favorites WHERE article_id = ? AND user_id = ?";
    change(&db, sql, &slug, &user).await
}

async fn change(
    db: &Db,
    sql: &'static str,
    slug: &str,
    user: &User,
) -> Result<Json<ArticleBody>, FindError> {
    let mut tx = db.write().await?;
    let key = store::key(&mut tx, slug)
        .await?
        .ok_or(FindError::NoArticle)?;
    sqlx::query(sql)
        .bind(key.id)
        .bind(user.id)
        .execute(&mut *tx)
        .await?;
    let article = store::load(&mut tx, key.id, Some(user.id)).await?;
    tx.commit().await?;
    Ok(Json(ArticleBody { article }))
}
