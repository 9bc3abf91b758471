//! The first version, from before a ticket could be in progress. It only translates.

use linkroute::auth::RequireScopes;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

use super::{V1, WRITE};
use crate::db::Tx;
use crate::tickets::{self, Cursor, NewTicket, Status, Ticket};
use crate::users::{Role, require_role};

#[group(parent = V1, tag = "V1", middleware(RequireScopes::new([WRITE]), require_role(role = Role::Editor)))]
struct Editing;

#[derive(Serialize, JsonSchema)]
pub struct TicketV1 {
    id: i64,
    title: String,
    done: bool,
}

impl From<Ticket> for TicketV1 {
    fn from(Ticket { id, title, status }: Ticket) -> Self {
        let done = status == Status::Closed;
        Self { id, title, done }
    }
}

#[derive(Deserialize, JsonSchema)]
struct DoneChange {
    done: bool,
}

/// Lists up to 50 tickets, newest first.
#[get("/tickets", group = V1)]
pub async fn list_tickets(tx: Local<Tx>, cursor: Query<Cursor>) -> Result<Json<Vec<TicketV1>>> {
    let page = tickets::list(&tx, &cursor).await?;
    Ok(Json(page.tickets.into_iter().map(TicketV1::from).collect()))
}

/// Opens a ticket.
#[post("/tickets", group = Editing)]
async fn create_ticket(
    tx: Local<Tx>,
    new: Valid<Json<NewTicket>>,
) -> Result<Created<Json<TicketV1>>> {
    Ok(Created(Json(tickets::create(&tx, &new).await?.into())))
}

/// Closes or reopens a ticket.
#[patch("/tickets/:id", group = Editing)]
async fn update_ticket(id: i64, tx: Local<Tx>, change: Json<DoneChange>) -> Result<Json<TicketV1>> {
    let status = if change.done {
        Status::Closed
    } else {
        Status::Open
    };
    Ok(Json(tickets::set_status(&tx, id, status).await?.into()))
}
