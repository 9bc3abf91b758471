use linkroute::prelude::*;

struct Api;

#[get("/", group = Api)]
async fn handler() {}

fn main() {}
