//! Signing up, logging in by password or by provider, and tokens for the API.

use garde::Validate;
use linkroute::Invalid;
use linkroute::auth::{Jwt, Login, LoginCallback, Logout};
use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::SqlitePool;

use super::{LoggedIn, Web, tickets};
use crate::api::Token;
use crate::users::{self, User};

/// The forms that check or hash a password. They share a rate limit.
#[group(parent = Web, public)]
pub struct PasswordForms;

/// The page that the visitor asked for.
#[derive(Serialize, Deserialize)]
pub struct Back {
    pub to: Option<String>,
}

#[get("/signup", group = Web, public)]
fn signup_page() -> Template {
    template!("signup.html", json!({ "form": Invalid::default() }))
}

#[derive(Serialize, Deserialize, Validate)]
pub struct Signup {
    #[garde(length(chars, min = 1, max = 60))]
    pub name: String,
    #[garde(email)]
    pub email: String,
    #[garde(length(chars, min = 10, max = 256))]
    pub password: String,
}

#[post("/signup", group = PasswordForms)]
pub async fn sign_up(
    session: Session,
    db: State<SqlitePool>,
    Submitted(form): Submitted<Valid<Form<Signup>>>,
) -> Result<Response> {
    let invalid = match form {
        Ok(Valid(Form(new))) => {
            match users::create(&db, &new.name, &new.email, new.password.clone()).await? {
                Some(id) => {
                    session.log_in(id).await?;
                    session.flash("success", format!("Welcome, {}.", new.name));
                    return Ok(Redirect::to(url!(tickets::index)?).into_response());
                }
                None => Invalid::from_values(&new)?.with_error("email", "has an account already"),
            }
        }
        Err(invalid) => invalid,
    };
    let page = template!("signup.html", json!({ "form": invalid }));
    Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response())
}

#[get("/login", group = Web, public)]
pub fn login_page(login: Login, Query(back): Query<Back>) -> Template {
    login_form(&login, &back, &Invalid::default())
}

fn login_form(login: &Login, back: &Back, form: &Invalid) -> Template {
    let providers: Vec<_> = login.providers().collect();
    template!(
        "login.html",
        json!({ "form": form, "back": back, "providers": providers })
    )
}

#[derive(Serialize, Deserialize)]
pub struct Credentials {
    pub email: String,
    pub password: String,
}

#[post("/login", group = PasswordForms)]
pub async fn log_in(
    session: Session,
    db: State<SqlitePool>,
    login: Login,
    Query(back): Query<Back>,
    Form(sent): Form<Credentials>,
) -> Result<Response> {
    let Some(id) = users::id_by_password(&db, sent.email.trim(), sent.password.clone()).await?
    else {
        let invalid = Invalid::from_values(&sent)?
            .with_error("", "The email address or the password is wrong.");
        let page = login_form(&login, &back, &invalid);
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response());
    };
    session.log_in(id).await?;
    // Anyone can write a link to this page, so only a path of our own is followed.
    let tickets = url!(tickets::index)?;
    let wanted = back.to.filter(|to| to.starts_with(&tickets));
    Ok(Redirect::to(wanted.unwrap_or(tickets)).into_response())
}

#[get("/login/:provider", group = Web, public)]
fn start_login(provider: &str, login: Login, Query(back): Query<Back>) -> Result<Response> {
    login.start(provider, back.to.as_deref())
}

#[get("/login/:provider/callback", group = Web, public)]
async fn finish_login(
    _provider: &str,
    callback: LoginCallback,
    db: State<SqlitePool>,
) -> Result<Response> {
    callback
        .finish(async |identity| users::id_by_identity(&db, &identity).await)
        .await
}

#[post("/logout", group = Web, public)]
fn log_out(logout: Logout) -> Result<Response> {
    logout.to("/")
}

#[post("/token", group = LoggedIn)]
pub fn new_token(user: Local<User>, jwt: State<Jwt>) -> Result<Template> {
    let token = jwt.issue(&Token {
        sub: user.id.to_string(),
    })?;
    Ok(template!("token.html", json!({ "token": token })))
}
