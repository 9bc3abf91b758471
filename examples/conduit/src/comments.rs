//! Comments on articles.

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

use crate::articles::{self, Articles};
use crate::auth::{User, Viewer, require_user};
use crate::db::{Db, Timestamp};
use crate::errors::{EditError, FindError};
use crate::input::Filled;
use crate::profiles::{Profile, profile_columns};

/// What readers say about an article.
#[group("/:slug/comments", parent = Articles)]
struct Comments;

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[schemars(inline)]
pub struct Sent {
    #[garde(dive)]
    pub comment: NewComment,
}

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
pub struct NewComment {
    #[garde(dive)]
    pub body: Filled<10_000>,
}

#[derive(Deserialize, Serialize, JsonSchema, sqlx::FromRow)]
#[serde(rename_all = "camelCase")]
pub struct Comment {
    pub id: i64,
    body: String,
    created_at: Timestamp,
    /// Comments cannot be changed, so this is `createdAt`.
    updated_at: Timestamp,
    #[sqlx(flatten)]
    author: Profile,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct CommentBody {
    pub comment: Comment,
}

#[derive(Serialize, JsonSchema)]
pub struct CommentList {
    comments: Vec<Comment>,
}

/// A query of [`Comment`]s, which binds the viewer's id first.
macro_rules! select_comments {
    ($rest:literal) => {
        sqlx::query_as(concat!(
            "SELECT comments.id, body, created_at, created_at AS updated_at, ",
            profile_columns!(),
            " FROM comments JOIN users ON users.id = author_id ",
            $rest
        ))
    };
}

/// Lists an article's comments, the oldest first.
#[get("/", group = Comments, public)]
pub async fn list_comments(
    Path(slug): Path<String>,
    Viewer(viewer): Viewer,
    db: State<Db>,
) -> Result<Json<CommentList>, FindError> {
    let mut tx = db.read().await?;
    let article = articles::key(&mut tx, &slug)
        .await?
        .ok_or(FindError::NoArticle)?;
    let comments = select_comments!("WHERE article_id = ?2 ORDER BY comments.id")
        .bind(viewer)
        .bind(article.id)
        .fetch_all(&mut *tx)
        .await?;
    Ok(Json(CommentList { comments }))
}

/// Comments on an article.
#[post("/", group = Comments, middleware(require_user))]
pub async fn add_comment(
    Path(slug): Path<String>,
    user: Local<User>,
    db: State<Db>,
    Valid(Json(sent)): Valid<Json<Sent>>,
) -> Result<Created<Json<CommentBody>>, FindError> {
    let mut tx = db.write().await?;
    let article = articles::key(&mut tx, &slug)
        .await?
        .ok_or(FindError::NoArticle)?;
    let inserted =
        sqlx::query("INSERT INTO comments (article_id, author_id, body) VALUES (?, ?, ?)")
            .bind(article.id)
            .bind(user.id)
            .bind(sent.comment.body)
            .execute(&mut *tx)
            .await?;
    let comment = select_comments!("WHERE comments.id = ?2")
        .bind(user.id)
        .bind(inserted.last_insert_rowid())
        .fetch_one(&mut *tx)
        .await?;
    tx.commit().await?;
    Ok(Created(Json(CommentBody { comment })))
}

/// Deletes a comment of yours.
#[delete("/:id", group = Comments, middleware(require_user))]
pub async fn delete_comment(
    Path(slug): Path<String>,
    id: i64,
    user: Local<User>,
    db: State<Db>,
) -> Result<NoContent, EditError> {
    let mut tx = db.write().await?;
    let article = articles::key(&mut tx, &slug)
        .await?
        .ok_or(EditError::NoArticle)?;
    let author_id: i64 =
        sqlx::query_scalar("SELECT author_id FROM comments WHERE id = ? AND article_id = ?")
            .bind(id)
            .bind(article.id)
            .fetch_optional(&mut *tx)
            .await?
            .ok_or(EditError::NoComment)?;
    if author_id != user.id {
        return Err(EditError::NotYourComment);
    }
    sqlx::query("DELETE FROM comments WHERE id = ?")
        .bind(id)
        .execute(&mut *tx)
        .await?;
    tx.commit().await?;
    Ok(NoContent)
}
