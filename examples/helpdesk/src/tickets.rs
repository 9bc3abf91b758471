//! Tickets and their attachments, which the pages and the API share.

use std::path::PathBuf;

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, SqliteConnection, SqlitePool};

use crate::users::User;

pub const PAGE_SIZE: usize = 50;

#[derive(Debug, Serialize, Deserialize, JsonSchema, FromRow)]
pub struct Ticket {
    pub id: i64,
    pub title: String,
    pub description: String,
    pub priority: u8,
    pub is_open: bool,
    pub author: String,
    /// Counts the changes. It is also the ticket's `ETag`.
    pub version: i64,
    pub created_at: String,
}

#[derive(Serialize, Deserialize, JsonSchema, Validate)]
pub struct NewTicket {
    #[garde(length(chars, min = 3, max = 100))]
    pub title: String,
    #[garde(length(chars, max = 5000))]
    #[serde(default)]
    pub description: String,
    /// From 1, the most urgent, to 4.
    #[garde(range(min = 1, max = 4))]
    pub priority: u8,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub struct Search {
    /// Lists only the tickets that have this text in their title.
    pub text: Option<String>,
    /// Lists only the tickets with a lower id. Pass the last id of a page to get the next.
    pub before: Option<i64>,
}

#[derive(Debug, thiserror::Error, HttpError)]
pub enum TicketError {
    #[error("there is no ticket {0}")]
    #[status(404, type = "/problems/no-such-ticket")]
    Unknown(i64),
    #[error("the ticket is closed, so it takes no more comments")]
    #[status(409, type = "/problems/ticket-closed")]
    Closed,
}

/// Returns a page of tickets, the newest first.
pub async fn list(db: &SqlitePool, search: &Search) -> Result<Vec<Ticket>> {
    let sql = "SELECT * FROM tickets_with_authors WHERE id < ? AND instr(lower(title), lower(?))
               ORDER BY id DESC LIMIT ?";
    let tickets = sqlx::query_as(sql)
        .bind(search.before.unwrap_or(i64::MAX))
        .bind(search.text.as_deref().unwrap_or_default().trim())
        .bind(i64::try_from(PAGE_SIZE)?);
    Ok(tickets.fetch_all(db).await?)
}

pub async fn by_id(db: &SqlitePool, id: i64) -> Result<Ticket> {
    let ticket = sqlx::query_as("SELECT * FROM tickets_with_authors WHERE id = ?").bind(id);
    Ok(ticket
        .fetch_optional(db)
        .await?
        .ok_or(TicketError::Unknown(id))?)
}

pub async fn create(db: &mut SqliteConnection, author: &User, new: &NewTicket) -> Result<i64> {
    let sql = "INSERT INTO tickets (author_id, title, description, priority) VALUES (?, ?, ?, ?)";
    let insert = sqlx::query(sql)
        .bind(author.id)
        .bind(&new.title)
        .bind(&new.description)
        .bind(new.priority);
    Ok(insert.execute(db).await?.last_insert_rowid())
}

/// Opens or closes a ticket. Returns false if it has changed since it was read.
pub async fn set_open(db: &SqlitePool, ticket: &Ticket, is_open: bool) -> Result<bool> {
    let sql = "UPDATE tickets SET is_open = ?, version = version + 1 WHERE id = ? AND version = ?";
    let update = sqlx::query(sql)
        .bind(is_open)
        .bind(ticket.id)
        .bind(ticket.version);
    Ok(update.execute(db).await?.rows_affected() == 1)
}

pub struct AttachmentFolder(pub PathBuf);

#[derive(Serialize, FromRow)]
pub struct Attachment {
    pub id: i64,
    pub name: String,
    /// The file's name in the [`AttachmentFolder`].
    pub stored_as: String,
}

pub async fn attach(
    db: &mut SqliteConnection,
    ticket: i64,
    name: &str,
    stored_as: &str,
) -> Result<()> {
    let sql = "INSERT INTO attachments (ticket_id, name, stored_as) VALUES (?, ?, ?)";
    let insert = sqlx::query(sql).bind(ticket).bind(name).bind(stored_as);
    insert.execute(db).await?;
    Ok(())
}

pub async fn attachments(db: &SqlitePool, ticket: i64) -> Result<Vec<Attachment>> {
    let found = sqlx::query_as("SELECT * FROM attachments WHERE ticket_id = ? ORDER BY id");
    Ok(found.bind(ticket).fetch_all(db).await?)
}

pub async fn attachment(db: &SqlitePool, id: i64) -> Result<Option<Attachment>> {
    let found = sqlx::query_as("SELECT * FROM attachments WHERE id = ?").bind(id);
    Ok(found.fetch_optional(db).await?)
}
