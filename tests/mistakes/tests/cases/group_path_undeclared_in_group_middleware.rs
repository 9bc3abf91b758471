use linkroute::prelude::*;

#[middleware(scoped)]
async fn load_team(Path(_team): Path<u32>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[group("/teams", middleware(load_team))]
struct Teams;

#[get("/members", group = Teams)]
async fn handler() {}

fn main() {}
