use linkroute::prelude::*;

pub struct Quota;

#[middleware(scoped)]
pub async fn limit(#[setting] _quota: Quota, request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
