use linkroute::prelude::*;

#[middleware]
async fn log(request: Request, next: Next) -> Response {
    next.run(request).await
}

#[get("/", middleware(log))]
async fn handler() {}

fn main() {}
