use linkroute::prelude::*;

#[middleware(path = "/orgs/:org")]
async fn audit(request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
