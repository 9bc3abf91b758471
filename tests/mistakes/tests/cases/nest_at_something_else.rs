use linkroute::prelude::*;

pub struct Notes;

pub fn app() -> App {
    App::empty().nest(Notes, App::empty())
}

fn main() {}
