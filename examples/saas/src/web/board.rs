//! The list of tickets, which is the home page.

use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use linkroute::validate::Valid;
use serde_json::json;

use super::Workspace;
use crate::db::Tx;
use crate::tickets::{self, Cursor, NewTicket, StatusChange};
use crate::users::{self, Role, User, require_role};

#[get("/", group = Workspace)]
pub async fn board_page(
    user: Local<User>,
    tx: Local<Tx>,
    session: Session,
    cursor: Query<Cursor>,
) -> Result<Template> {
    let company = users::tenant_name(&mut *tx.connection().await).await?;
    let page = tickets::list(&tx, &cursor).await?;
    let flashes = session.take_flashes();
    let context = json!({ "user": *user, "company": company, "page": page, "flashes": flashes });
    Ok(template!("board.html", context))
}

pub fn redirect() -> Result<Redirect> {
    Ok(Redirect::to(url!(board_page)?))
}

#[post("/tickets", group = Workspace, middleware(require_role(role = Role::Editor)))]
pub async fn open_ticket(
    tx: Local<Tx>,
    session: Session,
    new: Valid<Form<NewTicket>>,
) -> Result<Redirect> {
    let ticket = tickets::create(&tx, &new).await?;
    session.flash("info", format!("Opened ticket {}.", ticket.id));
    redirect()
}

#[post("/tickets/:id", group = Workspace, middleware(require_role(role = Role::Editor)))]
pub async fn move_ticket(id: i64, tx: Local<Tx>, change: Form<StatusChange>) -> Result<Redirect> {
    tickets::set_status(&tx, id, change.status).await?;
    redirect()
}
