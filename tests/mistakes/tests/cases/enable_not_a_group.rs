use linkroute::prelude::*;

pub struct Api;

pub fn app() -> App {
    App::empty().enable(Api, true)
}

fn main() {}
