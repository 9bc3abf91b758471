use linkroute::prelude::*;

#[group("/api")]
mod api {}

fn main() {}
