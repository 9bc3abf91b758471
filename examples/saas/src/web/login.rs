//! Signing up, and logging in and out.

use garde::Validate;
use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::PgPool;

use super::{PasswordForms, Web, board};
use crate::db::one_line;
use crate::passwords;
use crate::users::{self, NewUser};

#[get("/signup", group = Web, public)]
fn signup_page() -> Template {
    template!("signup.html", ())
}

#[derive(Deserialize, Serialize, Validate)]
pub struct Signup {
    #[garde(length(chars, min = 1, max = 100), custom(one_line))]
    pub company: String,
    #[garde(dive)]
    pub admin: NewUser,
}

#[post("/signup", group = PasswordForms, public)]
pub async fn sign_up(
    session: Session,
    pool: State<PgPool>,
    Valid(Form(signup)): Valid<Form<Signup>>,
) -> Result<Redirect> {
    let admin = users::create_tenant(&pool, &signup.company, signup.admin).await?;
    session.log_in(admin.id).await?;
    board::redirect()
}

#[get("/login", group = Web, public)]
pub fn login_page(session: Session) -> Template {
    template!("login.html", json!({ "flashes": session.take_flashes() }))
}

#[derive(Deserialize, Serialize, Validate)]
pub struct Login {
    #[garde(email)]
    pub email: String,
    #[garde(length(chars, max = 256))]
    pub password: String,
}

#[post("/login", group = PasswordForms, public)]
pub async fn log_in(
    session: Session,
    pool: State<PgPool>,
    Valid(Form(login)): Valid<Form<Login>>,
) -> Result<Redirect> {
    if let Some(user) = users::by_email(&pool, &login.email).await?
        && passwords::matches(login.password, &user.password_hash).await?
    {
        session.log_in(user.id).await?;
        return board::redirect();
    }
    session.flash("error", "The email address or the password is wrong.");
    Ok(Redirect::to(url!(login_page)?))
}

#[post("/logout", group = Web, public)]
pub fn log_out(session: Session) -> Result<Redirect> {
    session.destroy();
    Ok(Redirect::to(url!(login_page)?))
}
