//! The workloads on xitca-web.

use payloads::{Account, GREETING, Paging, Post};
use xitca_web::handler::{handler_service, json::Json, params::Params, query::Query};
use xitca_web::route::{get, post};
use xitca_web::service::{Service, ServiceExt};
use xitca_web::{App, WebContext};

async fn plain() -> &'static str {
    GREETING
}

async fn params(
    Params((user, slug)): Params<(u64, String)>,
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

async fn pass<S, R, E>(next: &S, context: WebContext<'_>) -> Result<R, E>
where
    S: for<'r> Service<WebContext<'r>, Response = R, Error = E>,
{
    next.call(context).await
}

fn main() -> std::io::Result<()> {
    let decorated = get(handler_service(plain))
        .enclosed_fn(pass)
        .enclosed_fn(pass)
        .enclosed_fn(pass)
        .enclosed_fn(pass)
        .enclosed_fn(pass);
    App::new()
        .at("/plaintext", get(handler_service(plain)))
        .at("/decorated", decorated)
        .at("/users/{user}/posts/{slug}", get(handler_service(params)))
        .at("/json", post(handler_service(json)))
        .at("/large", get(handler_service(large)))
        .serve()
        .bind(payloads::address())?
        .run()
        .wait()
}
