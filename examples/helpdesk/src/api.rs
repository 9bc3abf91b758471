//! The public API. Its description is at `/docs`.

use futures_util::{TryStreamExt, stream};
use linkroute::Ndjson;
use linkroute::auth::Claims;
use linkroute::middleware::RateLimit;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::precondition::{Precondition, Versioned};
use linkroute::prelude::*;
use linkroute::sse::Sse;
use linkroute::topics::Topics;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use sqlx::SqlitePool;

use crate::comments::{self, Comment, NewComment};
use crate::tickets::{self, NewTicket, Search, Ticket};
use crate::users::{self, User};

#[group("/api", middleware(require_token, plans()))]
struct Api;

/// These take an `Idempotency-Key`.
#[group(parent = Api, tag = "Api")]
pub struct Writes;

#[derive(Serialize, Deserialize)]
pub struct Token {
    pub sub: String,
}

#[middleware(scoped, guard)]
async fn require_token(
    token: Claims<Token>,
    db: State<SqlitePool>,
    request: Request,
    next: Next<User>,
) -> Result<Response> {
    let user = users::by_id(&db, token.sub.parse()?).await?;
    let user = user.ok_or_else(|| Error::forbidden("the token's user is gone"))?;
    Ok(next.run_with(request, user).await)
}

fn plans() -> RateLimit {
    RateLimit::per_hour(1000)
        .key(|user: Local<User>| Some(user.id))
        .quota(|user: Local<User>| user.requests_per_hour)
}

/// Without this, an unknown path below `/api` would get the web's error page.
#[catch(404, group = Api)]
fn keep_as_json(error: Error) -> Error {
    error
}

/// Lists tickets, the newest first, 50 at a time.
#[get("/tickets", group = Api)]
pub async fn list_tickets(
    db: State<SqlitePool>,
    search: Query<Search>,
) -> Result<Json<Vec<Ticket>>> {
    Ok(Json(tickets::list(&db, &search).await?))
}

/// Exports every ticket.
#[get("/export", group = Api)]
pub fn export_tickets(db: State<SqlitePool>) -> Ndjson<Ticket> {
    // It reads a page at a time, so a slow client holds no connection to the database.
    let pages = stream::try_unfold((db, None), async |(db, before)| {
        let page = tickets::list(&db, &Search { text: None, before }).await?;
        let last = page.last().map(|ticket| ticket.id);
        let page = stream::iter(page.into_iter().map(Ok));
        Ok::<_, Error>(last.map(|id| (page, (db, Some(id)))))
    });
    Ndjson::new(pages.try_flatten())
}

/// Opens a ticket.
#[post("/tickets", group = Writes)]
pub async fn create_ticket(
    user: Local<User>,
    db: State<SqlitePool>,
    new: Valid<Json<NewTicket>>,
) -> Result<Created<Json<Ticket>>> {
    let id = tickets::create(&mut *db.acquire().await?, &user, &new).await?;
    Ok(Created(Json(tickets::by_id(&db, id).await?)))
}

/// Shows a ticket.
#[get("/tickets/:id", group = Api)]
pub async fn show_ticket(id: i64, db: State<SqlitePool>) -> Result<Versioned<Json<Ticket>>> {
    let ticket = tickets::by_id(&db, id).await?;
    Ok(Versioned::new(ticket.version, Json(ticket)))
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Change {
    pub is_open: bool,
}

/// Closes or reopens a ticket, unless it has changed since you read it.
#[patch("/tickets/:id", group = Writes)]
pub async fn change_ticket(
    id: i64,
    precondition: Precondition,
    db: State<SqlitePool>,
    change: Json<Change>,
) -> Result<Versioned<Json<Ticket>>> {
    let ticket = tickets::by_id(&db, id).await?;
    let checked = precondition.check(Some(ticket.version))?;
    checked.confirm(tickets::set_open(&db, &ticket, change.is_open).await?)?;
    show_ticket(id, db).await
}

/// Lists a ticket's comments.
#[get("/tickets/:id/comments", group = Api)]
async fn list_comments(id: i64, db: State<SqlitePool>) -> Result<Json<Vec<Comment>>> {
    tickets::by_id(&db, id).await?;
    Ok(Json(comments::list(&db, id).await?))
}

/// Comments on a ticket.
#[post("/tickets/:id/comments", group = Writes)]
pub async fn add_comment(
    id: i64,
    user: Local<User>,
    db: State<SqlitePool>,
    live: Topics<Comment>,
    new: Valid<Json<NewComment>>,
) -> Result<Created<Json<Comment>>> {
    Ok(Created(Json(
        comments::add(&db, &live, id, &user, &new).await?,
    )))
}

/// Sends each new comment. After a `gap` event, list the comments again.
#[get("/tickets/:id/comments/live", group = Api)]
pub async fn follow_comments(
    id: i64,
    db: State<SqlitePool>,
    live: Topics<Comment>,
) -> Result<Sse<Comment>> {
    tickets::by_id(&db, id).await?;
    Ok(live.subscribe(id).await.into())
}
