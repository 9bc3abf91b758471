use linkroute::prelude::*;

#[group("/v1")]
struct V1;
#[group("/v2")]
pub struct V2;

#[get("/users", group = V1)]
fn users() -> Result<String> {
    Ok(url!(users, group = V2)?)
}

fn main() {}
