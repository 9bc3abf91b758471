use linkroute::prelude::*;

async fn save() {}

#[get("/count")]
async fn count() -> String {
    let counter = std::rc::Rc::new(1);
    save().await;
    counter.to_string()
}

fn main() {}
