use linkroute::prelude::*;

struct User;

#[middleware]
async fn require_user(request: Request, next: Next<User>) -> Response {
    next.run_with(request, User).await
}

fn main() {}
