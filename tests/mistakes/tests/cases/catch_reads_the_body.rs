use linkroute::prelude::*;

#[catch]
async fn report(_error: Error, _body: Text) {}

fn main() {}
