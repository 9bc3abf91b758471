use linkroute::prelude::*;

#[group("/orgs/:org")]
struct Orgs;

#[middleware(scoped)]
async fn load_team(Path(_team): Path<u32>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[get("/members", group = Orgs, middleware(load_team))]
async fn handler() {}

fn main() {}
