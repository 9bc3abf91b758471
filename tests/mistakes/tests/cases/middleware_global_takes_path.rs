use linkroute::prelude::*;

#[middleware(path = "/orgs")]
async fn audit(_org: Path<String>, request: Request, next: Next) -> Response {
    next.run(request).await
}

fn main() {}
