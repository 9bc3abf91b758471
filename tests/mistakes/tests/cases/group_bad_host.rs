use linkroute::prelude::*;

#[group(host = "https://api.example.com")]
struct Api;

fn main() {}
