//! An admin adds and removes the tenant's users.

use garde::Validate;
use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Workspace;
use crate::db::Tx;
use crate::users::{self, NewUser, Role, User, require_role};

#[group("/team", parent = Workspace, middleware(require_role(role = Role::Admin)))]
struct Team;

#[get("/", group = Team)]
pub async fn team_page(user: Local<User>, tx: Local<Tx>) -> Result<Template> {
    let team = users::list(&mut *tx.connection().await).await?;
    Ok(template!(
        "team.html",
        json!({ "user": *user, "team": team })
    ))
}

#[derive(Deserialize, Serialize, Validate)]
pub struct Addition {
    #[garde(dive)]
    pub user: NewUser,
    #[garde(skip)]
    pub role: Role,
}

#[post("/", group = Team)]
pub async fn add_user(
    admin: Local<User>,
    tx: Local<Tx>,
    Valid(Form(new)): Valid<Form<Addition>>,
) -> Result<Redirect> {
    users::create(
        &mut *tx.connection().await,
        admin.tenant_id,
        new.user,
        new.role,
    )
    .await?;
    Ok(Redirect::to(url!(team_page)?))
}

#[post("/:id/remove", group = Team)]
pub async fn remove_user(id: i64, admin: Local<User>, tx: Local<Tx>) -> Result<Redirect> {
    if id == admin.id {
        return Err(Error::conflict("you cannot remove yourself"));
    }
    if !users::remove(&mut *tx.connection().await, id).await? {
        return Err(Error::not_found("your team has no such user"));
    }
    Ok(Redirect::to(url!(team_page)?))
}
