//! What every route of the API has in front of it.

use linkroute::prelude::*;

#[group("/api", middleware(require_user))]
pub struct Api;

/// Who is calling.
pub struct User(pub String);

/// Takes the caller's word for who they are. The `conduit` example has real logins.
#[middleware(scoped, guard)]
async fn require_user(request: Request, next: Next<User>) -> Result<Response> {
    let name = request
        .headers()
        .get("x-user")
        .and_then(|name| name.to_str().ok());
    let user = User(
        name.ok_or_else(|| Error::unauthorized("say who you are in `x-user`"))?
            .to_owned(),
    );
    Ok(next.run_with(request, user).await)
}

#[middleware(path = "/api")]
async fn no_store(request: Request, next: Next) -> impl IntoResponse {
    ([("cache-control", "no-store")], next.run(request).await)
}
