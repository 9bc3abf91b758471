use linkroute::prelude::*;

#[group("/orgs/:org")]
struct Orgs;

#[get("/teams", group = Orgs)]
async fn teams() {}

fn main() {
    let _ = url!(teams);
}
