use linkroute::prelude::*;

#[get("/a/:x/:y")]
async fn handler(Path((_x, _y)): Path<(u8, u8)>) {}

fn main() {}
