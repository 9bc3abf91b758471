use linkroute::prelude::*;

#[get("/users/:id")]
async fn show(Path(ib): Path<u64>) -> String {
    ib.to_string()
}

fn main() {}
