use linkroute::prelude::*;

#[derive(Clone)]
struct User;

#[middleware(scoped)]
async fn require_user(request: Request, next: Next<User>) -> Response {
    next.run_with(request, User).await
}

#[middleware(scoped)]
async fn require_admin(_user: Local<User>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[group("/admin", middleware(require_admin, require_user))]
struct Admin;

fn main() {}
