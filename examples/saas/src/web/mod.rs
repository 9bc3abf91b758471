//! The pages. They use sessions, which also refuse forms that other sites post.

pub mod account;
pub mod board;
pub mod login;
pub mod team;

use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use serde_json::json;
use sqlx::PgPool;

use crate::db::transaction;
use crate::users::{self, User};

#[group(hidden)]
pub struct Web;

/// The forms that check or hash a password. They share a rate limit.
#[group(parent = Web)]
pub struct PasswordForms;

#[group(parent = Web, middleware(require_login))]
struct LoggedIn;

/// The pages that work on the tenant's data.
#[group(parent = LoggedIn, middleware(transaction))]
struct Workspace;

/// Provides the user who is logged in, and sends anybody else to the login page.
#[middleware(scoped, guard)]
async fn require_login(
    session: Session,
    pool: State<PgPool>,
    request: Request,
    next: Next<User>,
) -> Result<Response> {
    if let Some(id) = session.user()
        && let Some(user) = users::by_id(&pool, id).await?
    {
        return Ok(next.run_with(request, user).await);
    }
    Err(Redirect::to(url!(login::login_page)?).into())
}

#[catch(group = Web)]
fn error_page(error: Error) -> Template {
    let fields = error.fields().iter();
    let faults: Vec<_> = fields
        .map(|fault| format!("{}: {}", fault.field(), fault.message()))
        .collect();
    template!(
        "error.html",
        json!({ "message": error.message(), "faults": faults })
    )
}
