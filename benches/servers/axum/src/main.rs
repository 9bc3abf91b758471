//! The workloads on axum.

use axum::extract::{Path, Query, Request};
use axum::middleware::{Next, from_fn};
use axum::response::Response;
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use axum::{Json, Router};
use payloads::{Account, GREETING, Paging, Post};
use tokio::net::TcpListener;

async fn plain() -> &'static str {
    GREETING
}

async fn params(
    Path((user, slug)): Path<(u64, String)>,
    Query(Paging { page }): Query<Paging>,
) -> Json<Post> {
    Json(Post { user, slug, page })
}

async fn json(account: Json<Account>) -> Json<Account> {
    account
}

async fn large() -> &'static str {
    payloads::large()
}

async fn pass(request: Request, next: Next) -> Response {
    next.run(request).await
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    // One tuple, because each call of `layer` would box the route again.
    let five = (
        from_fn(pass),
        from_fn(pass),
        from_fn(pass),
        from_fn(pass),
        from_fn(pass),
    );
    let app = Router::new()
        .route("/plaintext", get(plain))
        .route("/decorated", get(plain).layer(five))
        .route("/users/{user}/posts/{slug}", get(params))
        .route("/json", post(json))
        .route("/large", get(large));

    // axum leaves Nagle's algorithm on, which would stall its pipelined responses.
    let listener = TcpListener::bind(payloads::address())
        .await?
        .tap_io(|stream| stream.set_nodelay(true).expect("TCP_NODELAY is supported"));
    axum::serve(listener, app).await
}
