use linkroute::prelude::*;

pub struct Ids;

#[get("/t/:tenant/p/:id")]
pub fn show(Path(ids): Path<Ids>) {
    drop(ids);
}

fn main() {}
