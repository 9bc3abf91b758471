//! The current version.

use linkroute::auth::RequireScopes;
use linkroute::prelude::*;
use linkroute::validate::Valid;

use super::{V2, WRITE};
use crate::db::Tx;
use crate::tickets::{self, Cursor, NewTicket, StatusChange, Ticket, TicketPage};
use crate::users::{Role, require_role};

#[group(parent = V2, tag = "V2", middleware(RequireScopes::new([WRITE]), require_role(role = Role::Editor)))]
struct Editing;

/// Lists tickets.
#[get("/tickets", group = V2)]
pub async fn list_tickets(tx: Local<Tx>, cursor: Query<Cursor>) -> Result<Json<TicketPage>> {
    Ok(Json(tickets::list(&tx, &cursor).await?))
}

/// Opens a ticket.
#[post("/tickets", group = Editing)]
pub async fn create_ticket(
    tx: Local<Tx>,
    new: Valid<Json<NewTicket>>,
) -> Result<Created<Json<Ticket>>> {
    Ok(Created(Json(tickets::create(&tx, &new).await?)))
}

/// Sets a ticket's status.
#[patch("/tickets/:id", group = Editing)]
async fn update_ticket(id: i64, tx: Local<Tx>, change: Json<StatusChange>) -> Result<Json<Ticket>> {
    Ok(Json(tickets::set_status(&tx, id, change.status).await?))
}
