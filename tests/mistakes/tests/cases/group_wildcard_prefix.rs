use linkroute::prelude::*;

#[group("/files/*path")]
struct Files;

fn main() {}
