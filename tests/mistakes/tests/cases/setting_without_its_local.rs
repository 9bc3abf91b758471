use linkroute::prelude::*;

#[derive(Clone)]
pub struct User;

#[middleware(scoped)]
pub async fn limit(#[setting] _most: u32, _user: Local<User>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[get("/", middleware(limit(most = 1)))]
fn home() {}

fn main() {}
