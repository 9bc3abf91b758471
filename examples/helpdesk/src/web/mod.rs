//! The pages.

pub mod account;
pub mod tickets;

use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use serde_json::json;
use sqlx::SqlitePool;

use self::account::Back;
use crate::users::{self, User};

#[group(hidden)]
pub struct Web;

#[group(parent = Web, middleware(require_login))]
struct LoggedIn;

/// The user who is logged in. Every template has it as `user`.
pub async fn visitor(session: Session, db: State<SqlitePool>) -> Result<Option<User>> {
    match session.user() {
        Some(id) => users::by_id(&db, id).await,
        None => Ok(None),
    }
}

#[middleware(scoped, guard)]
async fn require_login(
    session: Session,
    db: State<SqlitePool>,
    request: Request,
    next: Next<User>,
) -> Result<Response> {
    let Some(user) = visitor(session, db).await? else {
        let to = (request.method() == Method::GET).then(|| request.uri().to_string());
        return Err(Redirect::to(url!(account::login_page, query = Back { to })?).into());
    };
    Ok(next.run_with(request, user).await)
}

#[get("/", group = Web, public)]
fn home() -> Result<Redirect> {
    Ok(Redirect::to(url!(tickets::index)?))
}

#[catch(group = Web)]
fn error_page(error: Error) -> Template {
    let status = error.status().as_u16();
    template!(
        "error.html",
        json!({ "status": status, "message": error.message() })
    )
}
