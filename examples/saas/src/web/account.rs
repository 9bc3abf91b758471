//! One's own password and API tokens.

use garde::Validate;
use linkroute::auth::Jwt;
use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::PgPool;

use super::{LoggedIn, PasswordForms, require_login};
use crate::api::{READ, WRITE};
use crate::passwords;
use crate::users::{self, User};

#[get("/account", group = LoggedIn)]
pub fn account_page(user: Local<User>, session: Session) -> Template {
    template!(
        "account.html",
        json!({ "user": *user, "flashes": session.take_flashes() })
    )
}

#[derive(Deserialize, Serialize, Validate)]
pub struct PasswordChange {
    #[garde(length(chars, max = 256))]
    pub old: String,
    #[garde(length(chars, min = 8, max = 256))]
    pub new: String,
}

/// This does not use the request's transaction, because the new password must be committed before
/// the sessions end. Otherwise somebody could log in with the old one in between.
#[post("/account/password", group = PasswordForms, middleware(require_login))]
pub async fn change_password(
    user: Local<User>,
    session: Session,
    pool: State<PgPool>,
    Valid(Form(change)): Valid<Form<PasswordChange>>,
) -> Result<Redirect> {
    if passwords::matches(change.old, &user.password_hash).await?
        && users::set_password(&pool, &user, change.new).await?
    {
        session.log_out_everywhere(user.id).await?;
        session.log_in(user.id).await?;
        session.flash(
            "info",
            "Your password is changed, and your other devices are logged out.",
        );
    } else {
        session.flash("error", "The current password is wrong.");
    }
    Ok(Redirect::to(url!(account_page)?))
}

/// Turned off when tokens come from an identity provider.
#[group(parent = LoggedIn)]
pub struct OwnTokens;

#[derive(Deserialize, Serialize)]
pub struct TokenRequest {
    pub may_write: bool,
}

#[post("/account/token", group = OwnTokens)]
pub fn issue_token(
    user: Local<User>,
    jwt: State<Jwt>,
    request: Form<TokenRequest>,
) -> Result<Template> {
    let scopes: &[_] = if request.may_write {
        &[READ, WRITE]
    } else {
        &[READ]
    };
    let token = jwt.issue(&json!({ "sub": user.subject, "scope": scopes.join(" ") }))?;
    Ok(template!(
        "token.html",
        json!({ "user": *user, "token": token })
    ))
}
