//! Who is calling, and what they may do.

use std::collections::HashMap;

use linkroute::auth::Bearer;
use linkroute::prelude::*;
use notes::Owner;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Member,
    Admin,
}

/// Names and roles by token. The `conduit` example has real logins.
pub struct Users(pub HashMap<&'static str, (&'static str, Role)>);

impl Users {
    pub fn samples() -> Self {
        let ada = ("ada-token", ("ada", Role::Member));
        Self([ada, ("root-token", ("root", Role::Admin))].into())
    }

    fn find(&self, token: &Bearer) -> Result<(&'static str, Role)> {
        let user = self.0.get(token.token()).copied();
        user.ok_or_else(|| Bearer::refuse("this token is not known"))
    }
}

#[middleware(scoped, guard)]
pub async fn require_user(
    token: Bearer,
    users: State<Users>,
    request: Request,
    next: Next<Owner>,
) -> Result<Response> {
    let (name, _) = users.find(&token)?;
    Ok(next.run_with(request, Owner(name.to_owned())).await)
}

#[middleware(scoped, guard)]
pub async fn require_role(
    #[setting] role: Role,
    token: Bearer,
    users: State<Users>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let (_, own) = users.find(&token)?;
    if own != role {
        return Err(Error::forbidden("your role does not allow this"));
    }
    Ok(next.run(request).await)
}
