//! Tickets. No query here names a tenant: row-level security adds that.

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

use crate::db::{Tx, one_line};

const PAGE_SIZE: u8 = 50;

#[derive(Serialize, JsonSchema, sqlx::FromRow)]
pub struct Ticket {
    pub id: i64,
    pub title: String,
    pub status: Status,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "status", rename_all = "snake_case")]
pub enum Status {
    Open,
    InProgress,
    Closed,
}

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
pub struct NewTicket {
    #[garde(length(chars, min = 1, max = 200), custom(one_line))]
    pub title: String,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct StatusChange {
    pub status: Status,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Cursor {
    /// Lists only the tickets that are older than the one with this id.
    pub before: Option<i64>,
}

/// Up to 50 tickets, newest first.
#[derive(Serialize, JsonSchema)]
pub struct TicketPage {
    pub tickets: Vec<Ticket>,
    /// If there are more tickets, pass this as `before` to get them.
    next: Option<i64>,
}

pub async fn list(tx: &Tx, cursor: &Cursor) -> Result<TicketPage> {
    let query = "SELECT * FROM tickets WHERE id < $1 ORDER BY id DESC LIMIT $2";
    let mut tickets: Vec<Ticket> = sqlx::query_as(query)
        .bind(cursor.before.unwrap_or(i64::MAX))
        .bind(i64::from(PAGE_SIZE) + 1)
        .fetch_all(&mut *tx.connection().await)
        .await?;
    let has_more = tickets.len() > PAGE_SIZE.into();
    tickets.truncate(PAGE_SIZE.into());
    let next = tickets.last().map(|last| last.id).filter(|_| has_more);
    Ok(TicketPage { tickets, next })
}

pub async fn create(tx: &Tx, new: &NewTicket) -> Result<Ticket> {
    let query = sqlx::query_as("INSERT INTO tickets (title) VALUES ($1) RETURNING *");
    Ok(query
        .bind(&new.title)
        .fetch_one(&mut *tx.connection().await)
        .await?)
}

pub async fn set_status(tx: &Tx, id: i64, status: Status) -> Result<Ticket> {
    let ticket = sqlx::query_as("UPDATE tickets SET status = $2 WHERE id = $1 RETURNING *")
        .bind(id)
        .bind(status)
        .fetch_optional(&mut *tx.connection().await)
        .await?;
    ticket.ok_or_else(|| Error::not_found(format!("there is no ticket {id}")))
}
