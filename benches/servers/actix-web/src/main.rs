//! The workloads on actix-web.

use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::middleware::{Next, from_fn};
use actix_web::web::{Json, Path, Query, resource};
use actix_web::{App, HttpServer, Result};
use payloads::{Account, GREETING, Paging, Post};

async fn plain() -> &'static str {
    GREETING
}

async fn params(path: Path<(u64, String)>, Query(Paging { page }): Query<Paging>) -> Json<Post> {
    let (user, slug) = path.into_inner();
    Json(Post { user, slug, page })
}

async fn json(account: Json<Account>) -> Json<Account> {
    account
}

async fn large() -> &'static str {
    payloads::large()
}

async fn pass(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> Result<ServiceResponse<impl MessageBody>> {
    next.call(request).await
}

#[actix_web::main]
async fn main() -> std::io::Result<()> {
    HttpServer::new(|| {
        let decorated = resource("/decorated")
            .get(plain)
            .wrap(from_fn(pass))
            .wrap(from_fn(pass))
            .wrap(from_fn(pass))
            .wrap(from_fn(pass))
            .wrap(from_fn(pass));
        // Routes are tried in order, so the one that needs a regex goes last.
        App::new()
            .service(resource("/plaintext").get(plain))
            .service(decorated)
            .service(resource("/json").post(json))
            .service(resource("/large").get(large))
            .service(resource("/users/{user}/posts/{slug}").get(params))
    })
    .bind(payloads::address())?
    .run()
    .await
}
