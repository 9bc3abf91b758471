use linkroute::prelude::*;

#[get("/")]
pub fn home() -> ! {
    panic!()
}

fn main() {}
