use linkroute::prelude::*;

#[derive(Clone)]
struct User;

#[middleware]
async fn audit(_user: Local<User>, request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
