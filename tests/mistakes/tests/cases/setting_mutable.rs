use linkroute::prelude::*;

#[middleware(scoped)]
pub async fn limit(#[setting] _count: &mut u32, request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
