#![deny(dead_code)]

use linkroute::prelude::*;

#[group("/admin")]
struct Admin;

fn main() {}
