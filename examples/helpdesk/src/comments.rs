//! Comments, which are published to whoever has their ticket open.

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::topics::{TopicMessage, Topics};
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, SqlitePool};

use crate::tickets::{self, TicketError};
use crate::users::User;

#[derive(Debug, Serialize, Deserialize, JsonSchema, FromRow)]
pub struct Comment {
    pub id: i64,
    pub author: String,
    pub text: String,
    pub created_at: String,
}

impl TopicMessage for Comment {
    const KIND: &str = "comment";
}

#[derive(Serialize, Deserialize, JsonSchema, Validate)]
pub struct NewComment {
    // Even escaped as JSON, this fits the 8,000 bytes of a PostgreSQL notification.
    #[garde(length(chars, min = 1, max = 1000))]
    pub text: String,
}

pub async fn list(db: &SqlitePool, ticket: i64) -> Result<Vec<Comment>> {
    let comments =
        sqlx::query_as("SELECT * FROM comments_with_authors WHERE ticket_id = ? ORDER BY id");
    Ok(comments.bind(ticket).fetch_all(db).await?)
}

pub async fn add(
    db: &SqlitePool,
    live: &Topics<Comment>,
    ticket: i64,
    author: &User,
    new: &NewComment,
) -> Result<Comment> {
    if !tickets::by_id(db, ticket).await?.is_open {
        return Err(TicketError::Closed.into());
    }
    let insert = sqlx::query("INSERT INTO comments (ticket_id, author_id, text) VALUES (?, ?, ?)");
    let insert = insert.bind(ticket).bind(author.id).bind(&new.text);
    let id = insert.execute(db).await?.last_insert_rowid();
    let comment = sqlx::query_as("SELECT * FROM comments_with_authors WHERE id = ?").bind(id);
    let comment = comment.fetch_one(db).await?;
    // The comment is saved, so a failure here must not make its author send it again.
    if let Err(error) = live.publish(ticket, &comment).await {
        eprintln!("comment {id} was not published: {error}");
    }
    Ok(comment)
}
