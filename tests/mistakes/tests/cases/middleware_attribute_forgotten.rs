use linkroute::prelude::*;

async fn guard(request: Request, next: Next) -> Response {
    next.run(request).await
}

#[get("/", middleware(guard))]
async fn home() {}

fn main() {}
