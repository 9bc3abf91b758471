use linkroute::prelude::*;

#[group("/orgs/:org")]
struct Orgs;

#[get("/forks/:org", group = Orgs)]
async fn handler(_org: String) {}

fn main() {}
