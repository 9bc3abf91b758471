use linkroute::prelude::*;

#[get("/archive/:year?")]
async fn archive(_year: Option<u16>) {}

fn main() {
    let _ = url!(archive, year = "last");
}
