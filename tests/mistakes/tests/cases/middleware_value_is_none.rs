use linkroute::prelude::*;

struct Limit(u8);

#[get("/", middleware(Limit(5)))]
async fn handler() {}

fn main() {}
