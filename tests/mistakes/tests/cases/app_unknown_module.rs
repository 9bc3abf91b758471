use linkroute::prelude::*;

fn main() {
    let _app = app!(crate::admin);
}
