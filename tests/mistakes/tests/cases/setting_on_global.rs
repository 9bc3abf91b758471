use linkroute::prelude::*;

#[middleware]
pub async fn limit(#[setting] _most: u32, request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
