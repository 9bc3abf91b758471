use linkroute::prelude::*;

#[group("/orgs/:org")]
struct Orgs;

#[get("/teams", group = Orgs)]
async fn handler(org: String) -> String {
    org
}

fn main() {}
