use linkroute::prelude::*;

struct User;

#[middleware(scoped)]
async fn require_user(request: Request, next: Next<User>) -> Response {
    next.run(request).await
}

fn main() {}
