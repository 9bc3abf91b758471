use linkroute::prelude::*;

fn helper() {}

fn main() {
    let _ = url!(helper);
}
