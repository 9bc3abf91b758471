use linkroute::prelude::*;

#[middleware]
async fn log(next: Next, request: Request) -> Response {
    next.run(request).await
}

fn main() {}
