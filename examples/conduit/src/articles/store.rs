//! Articles in the database.

use linkroute::openapi::{JsonSchema, schemars};
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, Result, SqliteConnection};

use super::{ArticleChanges, NewArticle, TagList};
use crate::db::Timestamp;
use crate::profiles::{Profile, profile_columns};

/// An article without its body, as lists show it.
#[derive(Deserialize, Serialize, JsonSchema, FromRow)]
#[serde(rename_all = "camelCase")]
pub struct Preview {
    pub slug: String,
    pub title: String,
    description: String,
    /// In alphabetical order.
    #[sqlx(json)]
    tag_list: Vec<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    /// Whether it is among your favorites.
    favorited: bool,
    favorites_count: i64,
    #[sqlx(flatten)]
    author: Profile,
}

/// A whole article.
#[derive(Deserialize, Serialize, JsonSchema, FromRow)]
pub struct Article {
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub preview: Preview,
    body: String,
}

/// The columns of a [`Preview`], in a query that joins the author and binds the viewer's id first.
macro_rules! preview_columns {
    () => {
        concat!(
            "slug, title, description, created_at, updated_at,
            (SELECT json_group_array(name ORDER BY name) FROM tags WHERE article_id = articles.id) AS tag_list,
            EXISTS (SELECT 1 FROM favorites WHERE article_id = articles.id AND user_id = ?1) AS favorited,
            (SELECT count(*) FROM favorites WHERE article_id = articles.id) AS favorites_count, ",
            profile_columns!()
        )
    };
}

pub(super) use preview_columns;

/// Which article a slug names, and whose it is.
#[derive(FromRow)]
pub struct Key {
    pub id: i64,
    pub author_id: i64,
}

pub async fn key(tx: &mut SqliteConnection, slug: &str) -> Result<Option<Key>> {
    sqlx::query_as("SELECT id, author_id FROM articles WHERE slug = ?")
        .bind(slug)
        .fetch_optional(tx)
        .await
}

pub(super) async fn load(
    tx: &mut SqliteConnection,
    id: i64,
    viewer: Option<i64>,
) -> Result<Article> {
    sqlx::query_as(concat!(
        "SELECT body, ",
        preview_columns!(),
        " FROM articles JOIN users ON users.id = author_id WHERE articles.id = ?2"
    ))
    .bind(viewer)
    .bind(id)
    .fetch_one(tx)
    .await
}

pub(super) async fn insert(
    tx: &mut SqliteConnection,
    author_id: i64,
    article: NewArticle,
) -> Result<i64> {
    let slug = free_slug(tx, &article.title.0, None).await?;
    let id = sqlx::query_scalar(
        "INSERT INTO articles (author_id, slug, title, description, body)
        VALUES (?, ?, ?, ?, ?) RETURNING id",
    )
    .bind(author_id)
    .bind(slug)
    .bind(article.title)
    .bind(article.description)
    .bind(article.body)
    .fetch_one(&mut *tx)
    .await?;
    set_tags(tx, id, article.tag_list).await?;
    Ok(id)
}

pub(super) async fn update(
    tx: &mut SqliteConnection,
    id: i64,
    changes: ArticleChanges,
) -> Result<()> {
    let slug = match &changes.title.0 {
        Some(title) => Some(free_slug(tx, &title.0, Some(id)).await?),
        None => None,
    };
    // `updated_at` moves on even within one millisecond, or when the clock is set back.
    sqlx::query(
        "UPDATE articles SET
            slug = iif(?2 != title, ?1, slug),
            title = coalesce(?2, title),
            description = coalesce(?3, description),
            body = coalesce(?4, body),
            updated_at = max(
                strftime('%FT%H:%M:%fZ'),
                strftime('%FT%H:%M:%fZ', updated_at, '+0.001 seconds')
            )
        WHERE id = ?5",
    )
    .bind(slug)
    .bind(changes.title.0)
    .bind(changes.description.0)
    .bind(changes.body.0)
    .bind(id)
    .execute(&mut *tx)
    .await?;
    match changes.tag_list.0 {
        Some(tags) => set_tags(tx, id, tags).await,
        None => Ok(()),
    }
}

pub(super) async fn delete(tx: &mut SqliteConnection, id: i64) -> Result<()> {
    sqlx::query("DELETE FROM articles WHERE id = ?")
        .bind(id)
        .execute(tx)
        .await?;
    Ok(())
}

async fn set_tags(tx: &mut SqliteConnection, id: i64, tags: TagList) -> Result<()> {
    sqlx::query("DELETE FROM tags WHERE article_id = ?")
        .bind(id)
        .execute(&mut *tx)
        .await?;
    for tag in tags.0 {
        sqlx::query("INSERT OR IGNORE INTO tags VALUES (?, ?)")
            .bind(id)
            .bind(tag)
            .execute(&mut *tx)
            .await?;
    }
    Ok(())
}

/// The title as a slug, with a random ending if another article than `owner` has that slug.
async fn free_slug(tx: &mut SqliteConnection, title: &str, owner: Option<i64>) -> Result<String> {
    // `/articles/feed` is a route, and a title of punctuation leaves nothing.
    sqlx::query_scalar(
        "SELECT iif(
            ?1 IN ('', 'feed') OR EXISTS (SELECT 1 FROM articles WHERE slug = ?1 AND id IS NOT ?2),
            ltrim(?1 || '-', '-') || lower(hex(randomblob(6))),
            ?1
        )",
    )
    .bind(slug::slugify(title))
    .bind(owner)
    .fetch_one(tx)
    .await
}
