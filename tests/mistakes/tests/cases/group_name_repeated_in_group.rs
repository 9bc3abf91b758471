use linkroute::prelude::*;

#[group("/orgs/:org")]
struct Orgs;

#[group("/forks/:org", parent = Orgs)]
struct Forks;

fn main() {}
