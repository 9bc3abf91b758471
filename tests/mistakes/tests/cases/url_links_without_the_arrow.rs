use linkroute::prelude::*;

#[get("/")]
fn home(links: Links) -> Result<String> {
    Ok(url!(links, home)?)
}

fn main() {}
