use linkroute::prelude::*;

struct User;

#[middleware(scoped)]
async fn require_admin(_user: Local<User>, request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
