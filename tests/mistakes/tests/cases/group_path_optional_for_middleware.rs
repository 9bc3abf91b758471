use linkroute::prelude::*;

#[middleware(scoped)]
async fn load_team(Path(_team): Path<u32>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[get("/teams/:team?", middleware(load_team))]
async fn handler(_team: Option<u32>) {}

fn main() {}
