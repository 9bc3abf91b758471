#![deny(dead_code)]

use linkroute::prelude::*;

#[middleware(scoped)]
async fn guard(request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
