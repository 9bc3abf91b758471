//! The workloads on linkroute, with its defaults: every limit and timeout is on.

use linkroute::prelude::*;
use payloads::{Account, GREETING, Paging, Post};

#[get("/plaintext")]
async fn plain() -> &'static str {
    GREETING
}

#[get("/decorated", middleware(pass, pass, pass, pass, pass))]
async fn decorated() -> &'static str {
    GREETING
}

#[get("/users/:user/posts/:slug")]
async fn params(user: u64, slug: String, Query(Paging { page }): Query<Paging>) -> Json<Post> {
    Json(Post { user, slug, page })
}

#[post("/json")]
async fn json(account: Json<Account>) -> Json<Account> {
    account
}

#[get("/large")]
async fn large() -> &'static str {
    payloads::large()
}

#[middleware(scoped)]
async fn pass(request: Request, next: Next) -> Response {
    next.run(request).await
}
