use linkroute::prelude::*;

#[group("/orgs/:org")]
struct Orgs;

#[post("/teams", group = Orgs)]
async fn add() {}

#[post("/teams", group = Orgs)]
async fn add_again() {}

fn main() {}
