use linkroute::prelude::*;

struct User;

#[middleware(scoped, order = 1)]
async fn require_user(request: Request, next: Next<User>) -> Response {
    next.run_with(request, User).await
}

#[get("/me", middleware(require_user))]
async fn handler(_user: Local<User>) {}

fn main() {}
